"""The networks against PyTorch, against sgemm, and on more threads, ranks and scans."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from runs import Peer, Race, Run, Side, measure, read_poses, run, timed

STEPS = {"gacm": 40, "gacm-paper": 6, "patch-paper": 100}
RANKS = (2, 4, 8, 16)
LINK_BYTES_PER_SECOND = {"10 Gbit/s": 1.25e9, "100 Gbit/s": 1.25e10}


def train(build: Path, config: str, scans: Path, *keys: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        data = f"data.train={scans}", "data.validation_share=0"
        return run(build / "trigpoint", "train", config, "-o", folder, *data, *keys)


def against_torch(
    work: str, ours: Callable[[], Side], rounds: int, function: str, *arguments: object
) -> Race:
    """In turns; each side's best round counts. PyTorch has the faster mode's time, and the smaller
    mode's memory."""
    peers = {"eager": Peer(), "compiled": Peer()}
    own, seconds = [], dict.fromkeys(peers, float("inf"))
    peers["compiled"](function, *arguments, True)
    for _ in range(rounds):
        own.append(ours())
        for mode, peer in peers.items():
            seconds[mode] = min(seconds[mode], peer(function, *arguments, mode == "compiled"))
    peak_mb = min(peer.close() for peer in peers.values())
    fast, slow = sorted(seconds, key=seconds.__getitem__)
    name = f"PyTorch, {fast} ({slow}: {seconds[slow] / seconds[fast]:.2f} times that)"
    return Race(work, min(own, key=lambda s: s.seconds), Side(name, seconds[fast], peak_mb))


def race_step(build: Path, config: str, scans: Path, rounds: int) -> Race:
    def ours() -> Side:
        done = train(build, config, scans, f"train.steps={STEPS[config]}")
        return Side("trigpoint", done.answer["seconds_per_step"], done.peak_mb)

    return against_torch(f"a `{config}` step", ours, rounds, "torch_steps.time_step", build, config)


def race_descriptors(build: Path, rounds: int) -> Race:
    def ours() -> Side:
        done = measure(build / "networks", "describe")
        return Side("trigpoint", done.answer["seconds"] / done.answer["items"], done.peak_mb)

    return against_torch("a `gacm` descriptor", ours, rounds, "torch_steps.time_descriptor", build)


def best_sgemm(build: Path, threads: int) -> Run:
    """OpenBLAS takes a processor newer than itself for one without AVX-512, so try both kernels."""
    runs = [measure(build / "networks", "peak", threads=threads)]
    if runs[0].answer["kernels"] == "avx512":
        forced = "OPENBLAS_CORETYPE=SkylakeX", f"OMP_NUM_THREADS={threads}"
        runs.append(timed(["env", *forced, build / "networks", "peak"]))
    return min(runs, key=lambda done: done.answer["seconds"])


def efficiency(build: Path, scans: Path, rounds: int) -> list[list[str]]:
    """The share of sgemm's rate on one thread, and the gain from all threads."""
    threads = len(os.sched_getaffinity(0))
    works = {"sgemm": [], "`gacm` descriptors": ["describe"]}
    works |= {f"`{config}` step": ["step", config, str(scans), "1"] for config in STEPS}
    rates = {(name, n): 0.0 for name in works for n in (1, threads)}
    for _ in range(rounds):
        for name, n in rates:
            words = works[name]
            done = measure(build / "networks", *words, threads=n) if words else best_sgemm(build, n)
            answer = done.answer
            rates[name, n] = max(rates[name, n], answer["flops"] / answer["seconds"] / 1e9)
    return [["Work", "GFLOP/s on one thread", "Of sgemm's", f"Gain from {threads} threads"]] + [
        [
            name,
            f"{rates[name, 1]:.1f}",
            f"{100 * rates[name, 1] / rates['sgemm', 1]:.0f} %",
            f"{rates[name, threads] / rates[name, 1]:.2f}",
        ]
        for name in works
    ]


def scaling(build: Path, scans: Path, rounds: int) -> list[list[str]]:
    """An estimate: one rank's measured time, plus its sums at a link's full rate, around a ring."""
    table = [["Network", "Summed per step", "Link", *(f"{n} ranks" for n in RANKS)]]
    for config in STEPS:
        turns = [
            [measure(build / "networks", "step", config, scans, n).answer for n in (1, *RANKS)]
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
