"""PyTorch's side of the races: from a batch of patches on, with GACM in the folded form."""

import statistics
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import torch
from torch_patch import PatchNet
from torch_reference import Gacm, Step, dump_step
from torch_ring import Ring

Work = Callable[[], object]
Forward = tuple[dict[str, torch.Tensor], Callable[[], torch.Tensor]]  # the weights, and the loss


def median_seconds(work: Work) -> float:
    """After a first call, which may compile. The rounds are those of networks.c."""
    work()
    seconds: list[float] = []
    while len(seconds) < 4 or (sum(seconds) < 2 and len(seconds) < 60):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)


def in_mode(function: Callable[..., Any], mode: str) -> Callable[..., Any]:
    """`mode` is as in training.MODES."""
    function = torch.compile(function) if "compiled" in mode else function
    function = torch.autocast("cpu", torch.bfloat16, "bfloat16" in mode)(function)
    return function


def patch_forward(step: Step, mode: str) -> Forward:
    """Its loss has a matrix exponential and an inverse, which gain nothing from either setting."""
    net, patches = PatchNet(step, torch.float32), step.tensors["step.patches"][..., :3].contiguous()
    describe = in_mode(net.describe, mode)
    return net.weights, lambda: net.loss(describe(patches).float())


def gacm_forward(step: Step, mode: str) -> Forward:
    net, shape = Gacm(step, torch.float32, folded=True), step.tensors["step.patches"].shape[1:]
    patches = torch.rand(2 * step.config["samples"]["batch"], *shape)
    describe, loss = in_mode(net.describe, mode), in_mode(net.loss, mode)
    return net.weights, lambda: loss(describe(patches))


def ring_forward(step: Step, mode: str) -> Forward:
    net = Ring(step, torch.float32)
    loss = in_mode(lambda cells: net.loss(*net.layers(cells)), mode)
    # Compiling may slow a scatter, and the cells have no gradient, so they get their own best mode.
    cells = min(
        (in_mode(net.cells, way) for way in {"eager", mode.split()[0]}),
        key=lambda function: median_seconds(lambda: function(net.points)),
    )
    return net.weights, lambda: loss(cells(net.points))


@cache
def training_step(build: Path, config: str, scans: Path, mode: str) -> Work:
    if config == "ring":
        weights, loss = ring_forward(dump_step(build, config, scans), mode)
    else:
        forward = patch_forward if config.startswith("patch") else gacm_forward
        weights, loss = forward(dump_step(build, config), mode)
    optimiser = torch.optim.Adam(weights.values(), 1e-4, fused=True)

    def take_step() -> None:
        optimiser.zero_grad()
        loss().backward()
        optimiser.step()

    return take_step


def time_step(build: Path, config: str, scans: Path, mode: str) -> float:
    return median_seconds(training_step(build, config, scans, mode))


def time_eager_step(build: Path, config: str, scans: Path, threads: int) -> float:
    torch.set_num_threads(threads)
    return time_step(build, config, scans, "eager")


@cache
def describer(build: Path, count: int, mode: str) -> Work:
    step = dump_step(build, "gacm")
    net = Gacm(step, torch.float32, folded=True)
    patches = torch.rand(count, *step.tensors["step.patches"].shape[1:])
    describe = in_mode(net.describe, mode)
    return lambda: describe(patches)


def time_descriptor(build: Path, mode: str) -> float:
    """Seconds for one, at the better of two batch sizes."""
    with torch.no_grad():
        return min(median_seconds(describer(build, n, mode)) / n for n in (64, 256))
