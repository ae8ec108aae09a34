"""GACM in PyTorch, on trigpoint's own weights and config, for the comparisons beside this file."""

import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
import yaml
from safetensors import safe_open
from torch import Tensor
from torch.nn import functional


@dataclass
class Step:
    """What `dump_step` wrote: the resolved config, and every tensor by name."""

    config: dict[str, Any]
    tensors: dict[str, Tensor]

    def trained(self, dtype: torch.dtype) -> dict[str, Tensor]:
        return {
            name: tensor.to(dtype).requires_grad_()
            for name, tensor in self.tensors.items()
            if f"gradient.{name}" in self.tensors
        }


def dump_step(build: Path, config: str, *scans: Path) -> Step:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "step.safetensors"
        subprocess.run([build / "dump_step", config, path, *scans], check=True)
        with safe_open(path, "pt") as file:
            tensors = {name: file.get_tensor(name).clone() for name in file.keys()}
            return Step(yaml.safe_load(file.metadata()["config"]), tensors)


def squash(x: Tensor) -> Tensor:
    length = x.norm(dim=-1, keepdim=True)
    return x * length / (1 + length**2)


def gather(x: Tensor, graph: Tensor) -> Tensor:
    """[patches, nodes, width] -> [patches, centres, neighbours, width]"""
    return x[torch.arange(len(x))[:, None, None], graph]


class Gacm:
    """Attention is per edge, as in the paper's equations, unless `folded` (the faster form)."""

    def __init__(self, step: Step, dtype: torch.dtype, folded: bool) -> None:
        self.net, self.loss_config, self.folded = (
            step.config["network"],
            step.config["loss"],
            folded,
        )
        self.weights = step.trained(dtype)

    def graphs(self, points: Tensor) -> list[Tensor]:
        graphs = []
        for stride in self.net["strides"]:
            centres = points[:, : points.shape[1] // stride]
            if self.folded:
                degree = min(self.net["neighbours"], points.shape[1])
                near = torch.cdist(centres, points).topk(degree, largest=False, sorted=False)[1]
            else:  # ties fall as ours do
                distances = (centres[:, :, None] - points[:, None]).square().sum(-1)
                near = distances.argsort(stable=True)[..., : self.net["neighbours"]]
            graphs.append(near)
            points = centres
        return graphs

    def dense(self, name: str, x: Tensor) -> Tensor:
        return functional.linear(x, self.weights[f"{name}.weight"].T, self.weights[f"{name}.bias"])

    def mlp(self, level: int, x: Tensor) -> Tensor:
        for layer in range(self.net["mlp_layers"]):
            x = self.dense(f"level.{level}.mlp.{layer}", x)
            if layer + 1 < self.net["mlp_layers"] or self.net["last_relu"]:
                x = x.relu()
        return x

    def positions(self, points: Tensor) -> Tensor:
        if self.net["frame"] == "xyz":
            return points
        return 2 * torch.stack(
            [points[..., :2].norm(dim=-1), points[..., 2], points.norm(dim=-1)], -1
        )

    def edges(self, patches: Tensor, graph: Tensor) -> Tensor:
        centres, near = patches[:, : graph.shape[1], None, :3], gather(patches, graph)
        offsets = near[..., :3] - centres
        if self.net["frame"] == "xyz":
            return offsets
        radius = centres[..., :2].norm(dim=-1, keepdim=True)
        x, y, _ = (centres / radius.clamp_min(1e-6)).unbind(-1)

        def turned(v: Tensor) -> Tensor:
            return torch.stack(
                [v[..., 0] * x + v[..., 1] * y, v[..., 1] * x - v[..., 0] * y, v[..., 2]], -1
            )

        out, side, up = turned(near[..., 3:6]).unbind(-1)
        place = torch.cat([radius, centres[..., 2:]], -1).expand(*graph.shape, 2)
        normal = torch.stack([up.abs(), out.abs(), 2 * out * side], -1)
        return torch.cat([3 * turned(offsets), place, normal, near[..., 6:]], -1)

    def attend(self, level: int, values: Tensor, places: Tensor, graph: Tensor) -> Tensor:
        nodes, alpha = torch.cat([values, places], -1), self.weights[f"level.{level}.alpha"]
        if level > 0 and self.folded:
            links = values.new_zeros(*graph.shape[:2], values.shape[1]).scatter_(2, graph, 1.0)
            scores = nodes @ alpha
            shares = (scores - scores.amax(1, keepdim=True).detach()).exp()
            return links @ (shares * values) / (links @ shares)
        if level > 0:
            values, nodes = gather(values, graph), gather(nodes, graph)
        if not self.folded:
            nodes = nodes - nodes[:, :, :1]
        return ((nodes @ alpha).softmax(2) * values).sum(2)

    def route(self, pooled: Tensor) -> Tensor:
        weight = self.weights["capsules.votes"]
        primary = squash(pooled.view(len(pooled), len(weight), -1))
        votes = torch.einsum("bip,ipdj->bjid", primary, weight).contiguous()
        logits = votes.new_zeros(votes.shape[:3])
        for left in reversed(range(self.net["routing_iterations"])):
            capsules = squash((logits.softmax(1)[:, :, None] @ votes)[:, :, 0])
            if left:
                logits = logits + (votes @ capsules[..., None])[..., 0]
        return capsules.flatten(1)

    def describe(self, patches: Tensor) -> Tensor:
        net, w, graphs = self.net, self.weights, self.graphs(patches[..., :3])
        x = self.edges(patches, graphs[0])
        places = x[..., :3]
        for level, graph in enumerate(graphs):
            name = f"level.{level}"
            inputs = torch.cat([x, places], -1) if level and net["positions"] else x
            x = self.attend(level, self.mlp(level, inputs), places, graph) + w[f"{name}.offset"]
            if net["layer_norm"]:
                x = functional.layer_norm(
                    x, x.shape[-1:], w[f"{name}.norm.gain"], w[f"{name}.norm.bias"]
                )
            places = self.positions(patches[:, : graph.shape[1], :3])
        x = x if net["last_relu"] else x.relu()
        x = torch.cat([x, places], -1) if net["positions"] else x
        x = self.dense("lift", x).relu() if net["lift"] else x
        x = self.dense("primary", x).max(1).values
        x = self.route(
            functional.batch_norm(
                x, None, None, w["primary.norm.gain"], w["primary.norm.bias"], True
            )
        )
        return functional.normalize(x) if net["unit_length"] else x

    def loss(self, descriptors: Tensor) -> Tensor:
        anchors, positives = descriptors.chunk(2)
        if self.loss_config["kind"] == "triplet":
            near, far = (
                (anchors - positives).norm(dim=1),
                (anchors - positives.roll(-1, 0)).norm(dim=1),
            )
            return (near - far + self.loss_config["margin"]).relu().mean()
        logits = anchors @ positives.T / self.loss_config["temperature"]
        answers = torch.arange(len(anchors))
        return (
            functional.cross_entropy(logits, answers) + functional.cross_entropy(logits.T, answers)
        ) / 2
