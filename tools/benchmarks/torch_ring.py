"""The ring network in PyTorch, on trigpoint's own weights, config and batch."""

import math

import torch
from torch import Tensor
from torch.nn import functional
from torch_reference import Step


class Ring:
    """Its input is the batch's points without their repeats, in one list."""

    def __init__(self, step: Step, dtype: torch.dtype) -> None:
        self.blocks, self.losses = step.config["blocks"], step.config["losses"]
        self.weights = step.trained(dtype)
        patches = step.tensors["step.patches"].to(dtype)
        repeats = (patches[..., :3] == patches[:, :1, :3]).all(-1).cumsum(1) > 1
        self.points, self.count = patches[~repeats], len(patches)
        self.owners = (~repeats).nonzero()[:, 0]

        sectors, poses = self.blocks["cells"]["sectors"], step.tensors["step.poses"]
        own = torch.arange(len(poses))
        self.ignored = step.tensors["step.same_place"].bool() & (own[:, None] != own)
        yaws = (poses[:, 1, 0] - poses[:, 0, 1]).atan2(poses[:, 0, 0] + poses[:, 1, 1])
        turns = yaws * sectors / math.tau
        self.labels = own * sectors + turns.round().long() % sectors
        self.ignored_turns = self.ignored[..., None].repeat(1, 1, sectors)
        second = (turns.floor() + turns.ceil() - turns.round()).long() % sectors
        self.ignored_turns[own, own, second] = True
        self.rolled = (torch.arange(sectors)[:, None] + torch.arange(sectors)) % sectors

    def cells(self, points: Tensor) -> Tensor:
        """Each point is shared among the eight cells round it."""
        config = self.blocks["cells"]
        sectors, rings, slabs = config["sectors"], config["rings"], config["slabs"]
        x, y, z, nx, ny, nz, thickness, _ = points.unbind(1)
        z, rho = z / config["height"], (x * x + y * y).sqrt() + 1e-6
        out, along = (nx * x + ny * y) / rho, (ny * x - nx * y) / rho
        weight = (4 * (1 - rho.maximum(z.abs()))).clamp(0, 1) / (rho + 0.15)
        flat = weight * (1 - thickness)
        facing = flat * nz * nz, flat * (out * out - along * along), flat * 2 * out * along
        values = torch.stack([weight, *facing, 2 * weight * thickness])
        # The centre itself lies on a diagonal, as in ours.
        azimuth = (y.abs() + 1e-30).copysign(y).atan2((x.abs() + 1e-30).copysign(x))
        places = (
            (azimuth * sectors / math.tau % sectors).clamp(0, sectors - 1e-4),
            (rho.sqrt() * (rings + 0.6) - 1.1).clamp(0, rings - 1.0001),
            ((z / (z.abs() + 0.02).sqrt() + 1) * slabs / 2 - 0.5).clamp(0, slabs - 1.0001),
        )
        a, b, c = (torch.stack([1 - place.frac(), place.frac()]) for place in places)
        i, j, k = (place.long() + torch.arange(2)[:, None] for place in places)
        index = ((self.owners * sectors + i % sectors)[:, None, None] * rings + j[:, None]) * slabs
        shared = (values[:, None, None, None] * (a[:, None, None] * b[:, None] * c)).flatten(1)
        sums = points.new_zeros(len(values), self.count * sectors * rings * slabs)
        sums.scatter_add_(1, (index + k).flatten().expand_as(shared), shared)
        return (sums / (sums[0] + config["half_full"])).T.reshape(self.count, sectors, -1)

    def dense(self, name: str, x: Tensor) -> Tensor:
        return functional.linear(x, self.weights[f"{name}.weight"].T, self.weights[f"{name}.bias"])

    def mlp(self, name: str, x: Tensor) -> Tensor:
        return self.dense(f"{name}.1", self.dense(f"{name}.0", x).relu())

    def layers(self, cells: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """The descriptors, the rings and the scores."""
        w, x = self.weights, self.dense("sectors", cells).relu()
        for n in 1, 2:
            apart = self.blocks[f"conv{n}"].get("dilation", 1)
            y = self.dense(f"conv{n}", torch.cat([x.roll(apart, 1), x, x.roll(-apart, 1)], -1))
            y = functional.layer_norm(y, y.shape[-1:], w[f"norm{n}.gain"], w[f"norm{n}.bias"])
            x = x + y.relu()
        rings = self.dense("narrow", x)
        pooled = torch.cat([x.max(1).values, x.mean(1)], 1)
        pooled = functional.batch_norm(pooled, None, None, w["norm.gain"], w["norm.bias"], True)
        return (
            functional.normalize(self.mlp("head", pooled)),
            functional.normalize(rings.flatten(1)).view_as(rings),
            self.mlp("judge", pooled.detach()).sigmoid(),
        )

    def loss(self, descriptors: Tensor, rings: Tensor, scores: Tensor) -> Tensor:
        anchors, positives = descriptors.chunk(2)
        products = (anchors @ positives.T).masked_fill(self.ignored, -math.inf)
        logits, own = (
            products / self.losses["descriptor"]["temperature"],
            torch.arange(len(anchors)),
        )
        both = functional.cross_entropy(logits, own) + functional.cross_entropy(logits.T, own)

        logits = products.detach() / self.losses["score"].get("temperature", 0.07)
        target = torch.cat([logits.softmax(1).diag(), logits.softmax(0).diag()])

        anchors, positives = rings.chunk(2)
        turned = positives[:, self.rolled].flatten(2).flatten(0, 1)
        logits = (anchors.flatten(1) @ turned.T).view_as(self.ignored_turns)
        logits = logits / self.losses["ring"]["temperature"]
        logits = logits.masked_fill(self.ignored_turns, -math.inf)
        for way in logits, logits.transpose(0, 1):
            both = both + functional.cross_entropy(way.flatten(1), self.labels)
        return both / 2 + functional.mse_loss(scores[:, 0].to(target.dtype), target)
