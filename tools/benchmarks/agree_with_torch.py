"""Checks the networks' descriptors, loss and gradients against PyTorch on the same weights.

PyTorch computes in doubles, with attention per edge and the losses as the papers write them.
Needs torch, safetensors and pyyaml, and a build with -DTP_TESTS=ON.
"""

import argparse
import sys
from pathlib import Path

import torch
from torch_patch import PatchNet
from torch_reference import Gacm, Step, dump_step
from torch_ring import Ring

OUTPUT_LIMIT, GRADIENT_LIMIT = 1e-4, 2e-3


def error(ours: torch.Tensor, theirs: torch.Tensor, floor: float = 0.0) -> float:
    return float((ours - theirs).norm() / max(float(theirs.norm()), floor))


def forward(step: Step) -> tuple[dict[str, torch.Tensor], torch.Tensor, torch.Tensor]:
    """The weights, the descriptors and the loss."""
    patches = step.tensors["step.patches"].double()
    if step.config["architecture"] == "patch":
        patch_net = PatchNet(step, torch.float64)
        features = patch_net.describe(patches[..., :3])
        return patch_net.weights, features, patch_net.loss(features)
    if step.config["network"]["kind"] == "ring":
        ring = Ring(step, torch.float64)
        outputs = ring.layers(ring.cells(ring.points))
        return ring.weights, outputs[0], ring.loss(*outputs)
    net = Gacm(step, torch.float64, folded=False)
    descriptors = net.describe(patches)
    return net.weights, descriptors, net.loss(descriptors)


def agrees(build: Path, config: str, scans: Path) -> bool:
    step = dump_step(build, config, scans) if config == "ring" else dump_step(build, config)
    weights, descriptors, loss = forward(step)
    gradients = dict(zip(weights, torch.autograd.grad(loss, list(weights.values())), strict=True))
    output = max(
        error(step.tensors["step.descriptors"], descriptors.detach()),
        error(step.tensors["step.loss"], loss.detach()),
    )
    # Batch normalisation cancels the bias before it, whose gradient is then rounding alone.
    floor = 1e-2 * max(float(g.norm()) for g in gradients.values())
    worst, name = max(
        (error(step.tensors[f"gradient.{n}"], g, floor), n) for n, g in gradients.items()
    )
    print(f"{config}: outputs within {output:.1e}", end="; ")
    print(f"{len(gradients)} gradients within {worst:.1e} ({name})")
    return output < OUTPUT_LIMIT and worst < GRADIENT_LIMIT


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("scans", type=Path, help="a data set with poses, for the batch of `ring`")
    parser.add_argument(
        "--configs", nargs="+", default=["ring", "gacm", "gacm-paper", "patch-paper"]
    )
    args = parser.parse_args()
    sys.exit(0 if all([agrees(args.build, config, args.scans) for config in args.configs]) else 1)


if __name__ == "__main__":
    main()
