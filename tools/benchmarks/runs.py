"""What the benchmarks share: timed runs of the program, and known poses to check them against."""

import ctypes
import importlib
import json
import multiprocessing
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

REJECTED = 3  # an exit code that still comes with a whole answer


@dataclass
class Run:
    answer: dict[str, Any]
    seconds: float
    cpu_seconds: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} s of CPU), {self.peak_mb:.0f} MB"


def timed(words: list[object]) -> Run:
    """The whole process, by GNU time, since our own children would inherit our peak memory."""
    command = ["/usr/bin/time", "-qf", "%U %S %M", *words]
    started = time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    seconds = time.perf_counter() - started
    if done.returncode not in (0, REJECTED):
        raise RuntimeError(f"{words[:2]} exited with {done.returncode}: {done.stderr}")
    user, system, peak_kb = map(float, done.stderr.split()[-3:])
    return Run(json.loads(done.stdout), seconds, user + system, peak_kb / 1024)


def run(program: Path | str, *words: object) -> Run:
    return timed([program, *words, "--json", "--quiet"])


def read_poses(folder: Path) -> dict[Path, np.ndarray]:
    """T_world_scan of each scan in a data set."""
    rows = [line.split() for line in (folder / "poses.txt").read_text().splitlines()]
    return {
        folder / row[0]: np.array([*row[1:13], 0, 0, 0, 1], float).reshape(4, 4)
        for row in rows
        if row and not row[0].startswith("#")
    }


def pose_error(found: np.ndarray, truth: np.ndarray) -> tuple[float, float]:
    """In metres at the scan's origin, and in degrees."""
    difference = np.linalg.inv(truth) @ found
    cosine = np.clip((np.trace(difference[:3, :3]) - 1) / 2, -1, 1)
    return float(np.linalg.norm(difference[:3, 3])), float(np.degrees(np.arccos(cosine)))


def measure(program: Path, *words: object, threads: int | None = None) -> Run:
    """One of the C programs beside this file."""
    limit = ["env", f"OMP_NUM_THREADS={threads}"] if threads else []
    return timed([*limit, program, *words])


def read_points(program: Path, scan: Path) -> np.ndarray:
    with tempfile.TemporaryDirectory() as scratch:
        text = Path(scratch) / "scan.xyz"
        run(program, "convert", scan, text)
        return np.loadtxt(text, usecols=(0, 1, 2))


def write_ply(path: Path, points: np.ndarray) -> None:
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n"
    header += "".join(f"property float {axis}\n" for axis in "xyz") + "end_header\n"
    path.write_bytes(header.encode() + points.astype("<f4").tobytes())


def read_ply(path: Path) -> np.ndarray:
    """As write_ply wrote it."""
    return np.frombuffer(path.read_bytes().split(b"end_header\n", 1)[1], "<f4").reshape(-1, 3)


def own_peak_mb() -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def call_by_name(name: str, *arguments: object) -> object:
    module, function = name.split(".")
    return getattr(importlib.import_module(module), function)(*arguments)


def keep_freed_memory() -> None:
    """As trigpoint's arenas do. Otherwise large arrays are mapped and cleared in every step."""
    trim_threshold, mmap_max = -1, -4  # glibc's numbers
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(trim_threshold, 2**31 - 1)
    mallopt(mmap_max, 0)


class Peer:
    """A process of its own, so that a peer's threads and memory are nobody else's."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.process = ProcessPoolExecutor(1, context, keep_freed_memory)

    def __call__(self, name: str, *arguments: object) -> Any:  # noqa: ANN401
        """Runs `module.function`, which only that process imports."""
        result = self.process.submit(call_by_name, name, *arguments).result()
        time.sleep(0.05)  # its idle threads spin for a moment
        return result

    def close(self) -> float:
        """Its peak memory in MB."""
        peak = self.process.submit(own_peak_mb).result()
        self.process.shutdown()
        return peak


@dataclass
class Side:
    name: str
    seconds: float
    peak_mb: float
    accuracy: str = ""


@dataclass
class Race:
    work: str
    ours: Side
    peer: Side
