"""The networks against PyTorch, against the processor's peak, and on more ranks and scans."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from runs import Peer, Race, Run, Side, measure, read_poses, run

STEPS = {"ring": 200, "gacm": 100, "gacm-paper": 16, "patch-paper": 300}
MODES = ("eager", "eager in bfloat16", "compiled", "compiled in bfloat16")
RANKS = (2, 4, 8, 16)
LINK_BYTES_PER_SECOND = {"10 Gbit/s": 1.25e9, "100 Gbit/s": 1.25e10}


def train(build: Path, config: str, scans: Path, *keys: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        data = f"data.train={scans}", "data.validation_share=0"
        return run(build / "trigpoint", "train", config, "-o", folder, *data, *keys)


def against_torch(
    work: str, ours: Callable[[], Side], rounds: int, function: str, *arguments: object
) -> Race:
    """In turns; each side's best round counts. PyTorch has the time of its fastest mode, and the
    memory of its smallest."""
    peers = {mode: Peer() for mode in MODES}
    own, seconds = [], dict.fromkeys(peers, float("inf"))
    for mode, peer in peers.items():
        peer(function, *arguments, mode)
    for _ in range(rounds):
        own.append(ours())
        for mode, peer in peers.items():
            seconds[mode] = min(seconds[mode], peer(function, *arguments, mode))
    peak_mb = min(peer.close() for peer in peers.values())
    best = min(seconds, key=seconds.__getitem__)
    name = f"PyTorch, {best}"
    if "bfloat16" in best:
        in_floats = min(seconds["eager"], seconds["compiled"])
        name += f" (in floats: {in_floats / seconds[best]:.2f} times that)"
    return Race(work, min(own, key=lambda s: s.seconds), Side(name, seconds[best], peak_mb))


def time_step(build: Path, config: str, scans: Path, *more: str) -> Side:
    done = train(
        build, config, scans, f"train.steps={STEPS[config]}", "train.precision=auto", *more
    )
    return Side("trigpoint", done.answer["seconds_per_step"], done.peak_mb)


def race_step(build: Path, config: str, scans: Path, rounds: int) -> Race:
    ours = partial(time_step, build, config, scans)
    work = f"a `{config}` step"
    return against_torch(work, ours, rounds, "torch_steps.time_step", build, config, scans)


def race_descriptors(build: Path, rounds: int) -> Race:
    def ours() -> Side:
        done = measure(build / "networks", "describe")
        return Side("trigpoint", done.answer["seconds"] / done.answer["items"], done.peak_mb)

    return against_torch("a `gacm` descriptor", ours, rounds, "torch_steps.time_descriptor", build)


def efficiency(build: Path, scans: Path, rounds: int) -> list[list[str]]:
    """The share of the measured peak on one thread, and the gain from all threads."""
    threads = len(os.sched_getaffinity(0))

    def rate(n: int, *words: object) -> float:
        answers = [measure(build / "networks", *words, threads=n).answer for _ in range(rounds)]
        return max(float(answer["flops"] / answer["seconds"] / 1e9) for answer in answers)

    table = [["Work", "Precision", "GFLOP/s on one thread", "Of the peak", f"On {threads} threads"]]
    for precision in "fp32", "bf16":
        peak = rate(1, "peak", precision)
        table.append(["the peak", precision, f"{peak:.0f}", "", ""])
        for config in STEPS:
            one, many = (rate(n, "step", config, scans, 1, precision) for n in (1, threads))
            shares = f"{one:.0f}", f"{100 * one / peak:.0f} %", f"{many / one:.2f} times"
            table.append([f"a `{config}` step", precision, *shares])
    return table


def busy(build: Path, scans: Path, rounds: int) -> list[list[str]]:
    """Beside a process that keeps one core busy. A whole run's mean counts, since a median would
    hide the steps that had to wait."""
    threads = len(os.sched_getaffinity(0))
    table = [["Beside a busy core", "One thread", f"{threads} threads", "Ratio of the times"]]

    def seconds(config: str, n: int) -> float:
        steps = 2 * STEPS[config]
        keys = f"train.steps={steps}", "train.precision=auto", "--threads", str(n)
        return float(train(build, config, scans, *keys).answer["seconds"] / steps)

    def add_row(name: str, time_on: Callable[[int], float]) -> None:
        one, many = np.median([[time_on(1), time_on(threads)] for _ in range(rounds)], axis=0)
        table.append([name, f"{1000 * one:.1f} ms", f"{1000 * many:.1f} ms", f"{many / one:.2f}"])

    peer = Peer()
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as other_work:
        try:
            for config in STEPS:
                add_row(f"a `{config}` step", partial(seconds, config))
            by_torch = partial(peer, "torch_steps.time_eager_step", build, "ring", scans)
            add_row("a `ring` step in PyTorch, eager", by_torch)
        finally:
            other_work.kill()
    peer.close()
    return table


def scaling(build: Path, scans: Path, rounds: int) -> list[list[str]]:
    """An estimate: one rank's measured time, plus its sums at a link's full rate, around a ring."""
    table = [["Network", "Summed per step", "Link", *(f"{n} ranks" for n in RANKS)]]
    for config in STEPS:
        turns = [
            [
                measure(build / "networks", "step", config, scans, n, "auto").answer
                for n in (1, *RANKS)
            ]
            for _ in range(rounds)
        ]
        alone, *shared = (
            min(answers, key=lambda answer: answer["seconds"])
            for answers in zip(*turns, strict=True)
        )
        for link, rate in LINK_BYTES_PER_SECOND.items():
            gains = [
                alone["seconds"] / (rank["seconds"] + 2 * (n - 1) / n * rank["bytes"] / rate)
                for n, rank in zip(RANKS, shared, strict=True)
            ]
            megabytes = f"{shared[0]['bytes'] / 1e6:.2f} MB"
            table.append([f"`{config}`", megabytes, link, *(f"{gain:.1f}" for gain in gains)])
    return table


def growth(build: Path, scans: Path) -> list[list[str]]:
    """Peak memory on a tenth of the scans, and on all."""
    count = len(read_poses(scans))
    table = [["Network", f"{count // 10} scans", f"{count} scans", "Ratio"]]
    for config in STEPS:
        few, many = (
            train(build, config, scans, "train.steps=2", f"data.train_scans=0-{n - 1}").peak_mb
            for n in (count // 10, count)
        )
        table.append([f"`{config}`", f"{few:.0f} MB", f"{many:.0f} MB", f"{many / few:.2f}"])
    return table
