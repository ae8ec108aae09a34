"""What the benchmarks share: timed runs of the program, and known poses to check them against."""

import json
import subprocess
import time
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


def run(program: Path | str, *words: object) -> Run:
    """The whole process, by GNU time, since our own children would inherit our peak memory."""
    command = ["/usr/bin/time", "-qf", "%U %S %M", program, *words, "--json", "--quiet"]
    started = time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    seconds = time.perf_counter() - started
    if done.returncode not in (0, REJECTED):
        raise RuntimeError(f"{words[0]} exited with {done.returncode}: {done.stderr}")
    user, system, peak_kb = map(float, done.stderr.split()[-3:])
    return Run(json.loads(done.stdout), seconds, user + system, peak_kb / 1024)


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
