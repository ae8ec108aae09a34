"""PyTorch's side of the races: from a batch of patches on, with GACM in the folded form."""

import statistics
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import torch
from torch_patch import PatchNet
from torch_reference import Gacm, dump_step

Work = Callable[[], object]


def median_seconds(work: Work) -> float:
    """After a first call, which may compile. The rounds are those of networks.c."""
    work()
    seconds: list[float] = []
    while len(seconds) < 4 or (sum(seconds) < 2 and len(seconds) < 60):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)


@cache
def training_step(build: Path, config: str, compiled: bool) -> Work:
    step = dump_step(build, config)
    patches = step.tensors["step.patches"]
    net: Gacm | PatchNet
    describe: Callable[..., torch.Tensor]
    loss: Callable[..., torch.Tensor]
    if step.config["architecture"] == "patch":
        net, patches = PatchNet(step, torch.float32), patches[..., :3].contiguous()
        describe = torch.compile(net.describe) if compiled else net.describe
        loss = net.loss  # its matrix exponential and inverse gain nothing from compiling
    else:
        net = Gacm(step, torch.float32, folded=True)
        patches = torch.rand(2 * step.config["samples"]["batch"], *patches.shape[1:])
        describe = torch.compile(net.describe) if compiled else net.describe
        loss = torch.compile(net.loss) if compiled else net.loss
    optimiser = torch.optim.Adam(net.weights.values(), 1e-4, fused=True)

    def take_step() -> None:
        optimiser.zero_grad()
        loss(describe(patches)).backward()
        optimiser.step()

    return take_step


def time_step(build: Path, config: str, compiled: bool) -> float:
    return median_seconds(training_step(build, config, compiled))


@cache
def describer(build: Path, count: int, compiled: bool) -> Work:
    step = dump_step(build, "gacm")
    net = Gacm(step, torch.float32, folded=True)
    patches = torch.rand(count, *step.tensors["step.patches"].shape[1:])
    describe = torch.compile(net.describe) if compiled else net.describe
    return lambda: describe(patches)


def time_descriptor(build: Path, compiled: bool) -> float:
    """Seconds for one, at the better of two batch sizes."""
    with torch.no_grad():
        return min(median_seconds(describer(build, n, compiled)) / n for n in (64, 256))
