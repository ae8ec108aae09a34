"""Corrects a simulated survey with a known drift: the time, the memory, and the errors left.

Arguments after `--` go to `trigpoint simulate mobile`. With --copies N the drive is repeated in N
places and at N times, which makes a long route cheaply. The errors are those of points within 20 m
of the vehicle, against the same drive simulated without drift.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from runs import run
from scipy.spatial import KDTree

POINT = np.dtype([("xyz", "<f4", 3), ("time", "<f8")])
COPY_M, COPY_S = 1000.0, 10_000.0
NEAR_M, SAME_PLACE_M, OTHER_PASS_S = 20.0, 0.3, 15.0
SAMPLE = 200_000


def read_tile(path: Path) -> np.ndarray:
    raw = path.read_bytes()
    header, body = raw.split(b"end_header\n", 1)
    xyz = "<f8" if b"double x" in header else "<f4"
    return np.frombuffer(body, [("xyz", xyz, 3), ("time", "<f8")])


def read_sample(tiles: list[Path], every: int) -> np.ndarray:
    return np.concatenate([read_tile(tile)[::every].astype(POINT) for tile in tiles])


def add_copies(tiles: list[Path], trajectory: Path, copies: int) -> list[Path]:
    """Side by side along x, each later than the last."""
    rows = np.loadtxt(trajectory, delimiter=",", skiprows=1)
    every_tile, every_row = list(tiles), [rows]
    for copy in range(1, copies):
        every_row.append(rows + np.array([COPY_S, COPY_M, 0, 0, 0, 0, 0]) * copy)
        for tile in tiles:
            points = read_tile(tile).copy()
            points["xyz"][:, 0] += COPY_M * copy
            points["time"] += COPY_S * copy
            header = tile.read_bytes().split(b"end_header\n", 1)[0] + b"end_header\n"
            every_tile.append(tile.with_name(f"copy{copy}_{tile.name}"))
            every_tile[-1].write_bytes(header + points.tobytes())
    np.savetxt(trajectory, np.vstack(every_row), "%.5f", ",")
    return every_tile


def show_errors(truth: np.ndarray, clouds: dict[str, np.ndarray], route: np.ndarray) -> None:
    vehicle = np.stack([np.interp(truth["time"], route[:, 0], route[:, k]) for k in (1, 2, 3)], 1)
    near = np.linalg.norm(truth["xyz"] - vehicle, axis=1) < NEAR_M
    times = truth["time"][near]
    pairs = KDTree(truth["xyz"][near]).query_pairs(SAME_PLACE_M, output_type="ndarray")
    first, second = pairs[np.abs(times[pairs[:, 0]] - times[pairs[:, 1]]) > OTHER_PASS_S].T
    for name, cloud in clouds.items():
        errors = (cloud["xyz"] - truth["xyz"])[near]
        between = np.linalg.norm(errors[first] - errors[second], axis=1)
        off = np.linalg.norm(errors, axis=1)
        print(
            f"{name}: between passes {between.mean():.4f} m "
            f"(99 %: {np.quantile(between, 0.99):.3f}), "
            f"from the truth {off.mean():.4f} m (at most {off.max():.3f})"
        )


def benchmark(args: argparse.Namespace, scene: list[str], folder: Path) -> bool:
    simulate = ["simulate", "mobile", "--merged", *scene]
    true = run(args.program, *simulate, "-o", folder / "true").answer
    drive = run(args.program, *simulate, "-o", folder / "drive", "--drift", args.drift).answer
    tiles, trajectory = [Path(tile) for tile in drive["map"]], Path(drive["trajectory"])
    inputs = add_copies(tiles, trajectory, args.copies)
    options = ["--method", args.method, "-o", f"{folder}/corrected/"]
    if not args.no_trajectory:
        options += ["--trajectory", trajectory]
    done = run(args.program, "correct", *inputs, *options)
    answer = done.answer
    print(f"{answer['points']} points, {answer['route_m']:.0f} m of route: {done}")
    print(f"{answer['status']}, overlaps {answer['overlaps']} {answer.get('reason', '')}")
    if answer["status"] != "ok":
        return False
    every = drive["points"] // SAMPLE + 1
    corrected = [Path(file) for file in answer["files"][: len(tiles)]]
    show_errors(
        read_sample([Path(tile) for tile in true["map"]], every),
        {"before": read_sample(tiles, every), "after": read_sample(corrected, every)},
        np.loadtxt(true["trajectory"], delimiter=",", skiprows=1),
    )
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scene", nargs="*", help="options of `simulate mobile`")
    parser.add_argument("--program", type=Path, default=Path("build/trigpoint"))
    parser.add_argument("--drift", type=float, default=2.0)
    parser.add_argument("--copies", type=int, default=1)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--no-trajectory", action="store_true")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        return 0 if benchmark(args, args.scene, Path(folder)) else 1


if __name__ == "__main__":
    sys.exit(main())
