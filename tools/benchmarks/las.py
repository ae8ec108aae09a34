"""Times trigpoint against laspy with parallel lazrs on LAZ files, and checks that they agree.

Needs `pip install laspy lazrs`. Without files it simulates an airborne survey in point formats 1,
3, 6 and 7. trigpoint is timed as a whole process, and laspy inside this one, after its import.
A ratio above 1 means that trigpoint is the faster.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import laspy
import numpy as np
from runs import Peer, Race, Side, run

PARALLEL = laspy.LazBackend.LazrsParallel
ONLY_XYZ = laspy.DecompressionSelection.base() | laspy.DecompressionSelection.Z


def simulate(path: Path, point_format: int, count: int) -> None:
    """A mirror swinging over rolling ground, with up to three returns a pulse among trees."""
    random = np.random.default_rng(point_format)
    returns = random.choice([1, 2, 3], count, p=[0.75, 0.17, 0.08])
    pulse = np.repeat(np.arange(count), returns)[:count]
    number = np.arange(count) - (np.cumsum(returns) - returns)[pulse] + 1
    above = (returns[pulse] - number) * random.uniform(2, 8, count)
    angle = 20 * (2 * np.abs(pulse / 1000 % 2 - 1) - 1)
    across = (600 - above) * np.tan(np.radians(angle)) + random.normal(0, 0.02, count)
    along = pulse * 4e-4 + random.normal(0, 0.02, count)

    header = laspy.LasHeader(point_format=point_format)
    header.scales, header.offsets = np.full(3, 0.001), np.array([500000.0, 4685000.0, 0.0])
    las = laspy.LasData(header)
    las.x, las.y = 500000 + across, 4685000 + along
    las.z = 5 * np.sin(across / 40) * np.cos(along / 60) + above + random.normal(0, 0.03, count)
    las.return_number, las.number_of_returns = number, returns[pulse]
    las.intensity = random.gamma(8, 40, count).astype(np.uint16)
    las.classification = np.where(above > 0, 5, 2)
    las.scan_direction_flag = pulse // 1000 % 2
    las.gps_time = 3e5 + pulse / 2e5
    if point_format < 6:
        las.scan_angle_rank = np.rint(angle)
    else:
        las.scan_angle = np.rint(angle / 0.006)
    if "red" in las.point_format.dimension_names:
        shade = 120 + 60 * np.sin(across / 7) + random.normal(0, 6, count)
        for name in ("red", "green", "blue"):
            las[name] = 256 * (shade + random.normal(0, 3, count)).astype(np.uint16)
    las.write(path, laz_backend=PARALLEL)


def time_reading(path: Path) -> float:
    started = time.perf_counter()
    laspy.read(path, laz_backend=PARALLEL, decompression_selection=ONLY_XYZ)
    return time.perf_counter() - started


def race_reading(build: Path, rounds: int) -> Race:
    with tempfile.TemporaryDirectory() as folder:
        path, peer = Path(folder) / "simulated.laz", Peer()
        simulate(path, 6, 4_000_000)
        turns = [
            (run(build / "trigpoint", "info", path), peer("las.time_reading", path))
            for _ in range(rounds)
        ]
    ours = min((done for done, _ in turns), key=lambda done: done.seconds)
    return Race(
        "reading x, y and z of 4 M simulated points, LAZ",
        Side("trigpoint", ours.seconds, ours.peak_mb),
        Side("laspy, parallel lazrs", min(seconds for _, seconds in turns), peer.close()),
    )


def race(task: str, ours: Callable[[], object], theirs: Callable[[], object], runs: int) -> None:
    """Alternates the two, and compares their best times."""
    best = [float("inf")] * 2
    for _ in range(runs):
        for i, work in enumerate((ours, theirs)):
            start = time.perf_counter()
            work()
            best[i] = min(best[i], time.perf_counter() - start)
    print(f"  {task:32} {best[0]:6.3f} s, laspy {best[1]:6.3f} s, ratio {best[1] / best[0]:.2f}")


def compare(path: Path, folder: Path, arguments: argparse.Namespace) -> None:
    exe, runs = arguments.exe, arguments.runs

    def trigpoint(*words: object) -> dict[str, Any]:
        return run(exe, *words).answer

    def read(source: Path = path, **options: object) -> laspy.LasData:
        return laspy.read(source, laz_backend=PARALLEL, **options)

    las, info = read(), trigpoint("info", path)
    print(f"{path.name}: point format {las.point_format.id}, {len(las.points):,} points")
    mean = [np.mean(np.asarray(las[axis])) for axis in "xyz"]
    if info["points"] != len(las.points) or not np.allclose(info["mean"], mean, 0, 1e-6):
        raise SystemExit(f"{path}: trigpoint and laspy read different points")
    race("info / read", lambda: trigpoint("info", path), read, runs)
    if las.point_format.id >= 6:
        race(
            "info / read only x, y and z",
            lambda: trigpoint("info", path),
            lambda: read(decompression_selection=ONLY_XYZ),
            runs,
        )
    if not arguments.convert:
        return
    plain, packed = folder / "ours.las", folder / "ours.laz"
    race(
        "convert to LAS / read and write",
        lambda: trigpoint("convert", path, plain),
        lambda: read().write(folder / "theirs.las"),
        runs,
    )
    race(
        "convert to LAZ / read and write",
        lambda: trigpoint("convert", plain, packed),
        lambda: read(plain).write(folder / "theirs.laz", laz_backend=PARALLEL),
        runs,
    )
    for written in (plain, packed):
        if read(written).points.array.tobytes() != las.points.array.tobytes():
            raise SystemExit(f"{path}: laspy reads other records from our {written.suffix}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="LAZ files to use instead")
    parser.add_argument("--exe", default="build/trigpoint")
    parser.add_argument("--points", type=int, default=4_000_000)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--convert", action="store_true", help="time and check writing too")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for point_format in () if arguments.files else (1, 3, 6, 7):
            path = folder / f"simulated-{point_format}.laz"
            simulate(path, point_format, arguments.points)
            compare(path, folder, arguments)
        for path in arguments.files:
            compare(path, folder, arguments)


if __name__ == "__main__":
    main()
