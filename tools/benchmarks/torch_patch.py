"""The patch network as published in PyTorch, on trigpoint's own weights, config and batch."""

import torch
from torch import Tensor
from torch.nn import functional
from torch_reference import Step


def rmse_from_identity(matrix: Tensor) -> Tensor:
    return (matrix - torch.eye(len(matrix), dtype=matrix.dtype)).square().mean().sqrt()


def pose_matrix(vector: Tensor) -> Tensor:
    """A rotation vector and a translation -> [4, 4]"""
    identity = torch.eye(4, dtype=vector.dtype)
    turn = torch.linalg.cross(identity[:3, :3], vector[:3].expand(3, 3))
    return torch.cat([torch.cat([turn.matrix_exp(), vector[3:, None]], 1), identity[3:]])


class PatchNet:
    def __init__(self, step: Step, dtype: torch.dtype) -> None:
        self.net, self.factors = step.config["network"], step.config["loss"]
        self.weights = step.trained(dtype)
        self.centres = step.tensors["step.centres"].to(dtype)
        self.truth = torch.cat([step.tensors["step.truth"], torch.eye(4)[3:]]).to(dtype)

    def dense(self, name: str, x: Tensor) -> Tensor:
        return functional.linear(x, self.weights[f"{name}.weight"].T, self.weights[f"{name}.bias"])

    def feature_block(self, name: str, x: Tensor) -> Tensor:
        """The last ReLU follows the max-pool, which gives the same for less work."""
        last = len(self.net["point_widths"]) - 1
        for layer in range(last):
            x = self.dense(f"{name}.points.{layer}", x).relu()
        return self.dense(f"{name}.points.{last}", x).max(1).values.relu()

    def describe(self, points: Tensor) -> Tensor:
        """[sources and then targets, points, 3] -> the features of blocks B and A"""
        return torch.cat([self.feature_block(name, points) for name in ("match", "pose")], 1)

    def loss(self, features: Tensor) -> Tensor:
        """Equations 7 to 15."""
        for_matching, for_pose = features.chunk(2, 1)
        sources, targets = for_matching.chunk(2)
        distances = (sources[:, None] - targets).norm(dim=2)
        correspondences = (distances.amax(1, keepdim=True) - distances).softmax(1)
        least, found = distances.min(1)

        sources, targets = torch.cat([for_pose, self.centres], 1).chunk(2)
        x = torch.cat([sources, targets[found]], 1)
        for layer in range(len(self.net["pose_widths"])):
            x = self.dense(f"pair.{layer}", x).relu()
        pose = pose_matrix((-least).softmax(0) @ self.dense("pair.output", x))

        error = pose.inverse() @ self.truth
        loss: Tensor = (
            self.factors["rotation"] * rmse_from_identity(error[:3, :3])
            + self.factors["transformation"] * rmse_from_identity(error)
            + self.factors["labelling"] * (correspondences.diagonal() - 1).abs().sum()
        )
        return loss
