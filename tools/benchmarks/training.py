"""Times a training step of each network against the same network and batch in PyTorch.

Ours is the median step, with sampling and graph building. PyTorch's is its fastest step, in the
folded form, with ready graphs. Needs torch, safetensors and pyyaml, and -DTP_TESTS=ON.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import torch
from torch_reference import Gacm, dump_step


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


def time_torch(build: Path, config: str) -> float:
    step = dump_step(build, config)
    net = Gacm(step, torch.float32, folded=True)
    patches = torch.rand(
        2 * step.config["samples"]["batch"], *step.tensors["step.patches"].shape[1:]
    )
    graphs = net.graphs(patches[..., :3])
    optimiser = torch.optim.Adam(net.weights.values(), 1e-4, fused=True)
    seconds = []
    for _ in range(5):
        started = time.perf_counter()
        optimiser.zero_grad()
        net.loss(net.describe(patches, graphs)).backward()
        optimiser.step()
        seconds.append(time.perf_counter() - started)
    return min(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", type=Path, help="a data set with poses")
    parser.add_argument("--build", type=Path, default=Path("build"))
    args = parser.parse_args()
    # Ours run first: a child's peak memory starts from its parent's.
    ours = {
        c: time_ours(args.build, c, args.scans, n) for c, n in (("gacm", 60), ("gacm-paper", 12))
    }
    print(f"PyTorch {torch.__version__}, {torch.get_num_threads()} threads")
    for config, (seconds, gigabytes) in ours.items():
        theirs = time_torch(args.build, config)
        print(f"{config}: {seconds:.3f} s against {theirs:.3f} s", end=", ")
        print(f"{theirs / seconds:.1f} times as fast; {gigabytes:.2f} GB at most")


if __name__ == "__main__":
    main()
