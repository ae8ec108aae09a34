"""Times a training step of each network against the same network and batch in PyTorch.

Ours is the median step, with sampling and graph building. PyTorch's is its fastest step, on ready
patches and graphs, with GACM in the folded form. Needs torch, safetensors and pyyaml, and
-DTP_TESTS=ON.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import torch
from torch_patch import PatchNet
from torch_reference import Gacm, Step, dump_step

STEPS = {"gacm": (60, 5), "gacm-paper": (12, 5), "patch-paper": (300, 60)}  # ours, PyTorch's
Loss = Callable[[], torch.Tensor]


def time_ours(build: Path, config: str, scans: Path, steps: int) -> tuple[float, float]:
    """Seconds per step, and peak gigabytes."""
    with tempfile.TemporaryDirectory() as run:
        words = [str(build / "trigpoint"), "train", config, "-o", run, "--json", "--quiet"]
        words += [f"data.train={scans}", f"train.steps={steps}", "data.validation_share=0"]
        with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
            assert process.stdout
            answer = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
    return answer["seconds_per_step"], usage.ru_maxrss / 1e6


def torch_network(step: Step) -> tuple[dict[str, torch.Tensor], Loss]:
    """The weights, and the loss of a batch."""
    if step.config["architecture"] == "patch":
        patch_net = PatchNet(step, torch.float32)
        points = step.tensors["step.patches"][..., :3].contiguous()
        return patch_net.weights, lambda: patch_net.loss(patch_net.describe(points))
    net = Gacm(step, torch.float32, folded=True)
    patches = torch.rand(
        2 * step.config["samples"]["batch"], *step.tensors["step.patches"].shape[1:]
    )
    graphs = net.graphs(patches[..., :3])
    return net.weights, lambda: net.loss(net.describe(patches, graphs))


def time_torch(build: Path, config: str, steps: int) -> float:
    weights, loss = torch_network(dump_step(build, config))
    optimiser = torch.optim.Adam(weights.values(), 1e-4, fused=True)
    seconds = []
    for _ in range(steps):
        started = time.perf_counter()
        optimiser.zero_grad()
        loss().backward()
        optimiser.step()
        seconds.append(time.perf_counter() - started)
    return min(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", type=Path, help="a data set with poses")
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--configs", nargs="+", choices=STEPS, default=list(STEPS))
    args = parser.parse_args()
    # Ours run first: a child's peak memory starts from its parent's.
    ours = {c: time_ours(args.build, c, args.scans, STEPS[c][0]) for c in args.configs}
    print(f"PyTorch {torch.__version__}, {torch.get_num_threads()} threads")
    for config, (seconds, gigabytes) in ours.items():
        theirs = time_torch(args.build, config, STEPS[config][1])
        print(f"{config}: {seconds:.3g} s against {theirs:.3g} s", end=", ")
        print(f"{theirs / seconds:.1f} times as fast; {gigabytes:.2f} GB at most")


if __name__ == "__main__":
    main()
