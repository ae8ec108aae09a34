"""Checks both networks' descriptors, loss and gradients against PyTorch on the same weights.

PyTorch computes in doubles, with attention per edge as the paper writes it.
Needs torch, safetensors and pyyaml, and a build with -DTP_TESTS=ON.
"""

import argparse
import sys
from pathlib import Path

import torch
from torch_reference import Gacm, dump_step

OUTPUT_LIMIT, GRADIENT_LIMIT = 1e-4, 2e-3


def error(ours: torch.Tensor, theirs: torch.Tensor, floor: float = 0.0) -> float:
    return float((ours - theirs).norm() / max(float(theirs.norm()), floor))


def agrees(build: Path, config: str) -> bool:
    step = dump_step(build, config)
    net = Gacm(step, torch.float64, folded=False)
    patches = step.tensors["step.patches"].double()
    descriptors = net.describe(patches, net.graphs(patches[..., :3]))
    loss = net.loss(descriptors)
    gradients = dict(
        zip(net.weights, torch.autograd.grad(loss, list(net.weights.values())), strict=True)
    )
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
    build = parser.parse_args().build
    sys.exit(0 if all([agrees(build, "gacm"), agrees(build, "gacm-paper")]) else 1)


if __name__ == "__main__":
    main()
