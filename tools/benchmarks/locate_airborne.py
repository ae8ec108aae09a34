"""Times blind searches of a simulated city, with the shortlist and without, and as published.

The street-level scans are of another day than the flight. Times are of whole processes, one scan
each. The city and its index are kept in FOLDER, and used again by a later run.
"""

import argparse
from pathlib import Path

import numpy as np
from runs import Run, pose_error, read_poses, run

SEARCHES = {
    "default": [],
    "exhaustive": ["--exhaustive"],
    "as published": ["--method", "viewpoint"],
}
RIGHT_M, RIGHT_DEG = 1, 2
SAME_M, SAME_DEG = 0.05, 0.1


def simulate(args: argparse.Namespace) -> None:
    city = ["--seed", args.seed, "--size", args.size]
    stations = ["--visit", 1, "--scans", args.scans, "--spacing", 100]
    for kind, options in (("airborne", []), ("terrestrial", stations)):
        if not (args.folder / kind / "poses.txt").exists():
            run(args.program, "simulate", kind, "-o", args.folder / kind, *city, *options)


def make_index(program: Path, tiles: list[Path], index: Path) -> None:
    done = run(program, "index", *tiles, "--kind", "airborne", "-o", index)
    arrays = done.answer["arrays"]
    viewpoints = arrays["airborne.viewpoints"]["count"]
    size = sum(arrays[f"airborne.{name}"]["bytes"] for name in ("viewpoints", "keys", "phases"))
    print(f"index of {done.answer['points']} points, {done.answer['bytes'] / 1e6:.0f} MB: {done}")
    print(f"{viewpoints} viewpoints of {size / viewpoints:.0f} bytes each", flush=True)


def pose_of(done: Run) -> np.ndarray | None:
    scan = done.answer["scans"][0]
    return np.array(scan["T_map_scan"]) if scan["status"] == "ok" else None


def is_same(a: np.ndarray | None, b: np.ndarray | None) -> bool:
    if a is None or b is None:
        return a is b
    metres, degrees = pose_error(a, b)
    return metres < SAME_M and degrees < SAME_DEG


def show(name: str, runs: list[Run], defaults: list[Run], truths: list[np.ndarray]) -> None:
    poses = [pose_of(done) for done in runs]
    pairs = zip(poses, truths, strict=True)
    errors = np.array([pose_error(p, t) for p, t in pairs if p is not None]).reshape(-1, 2)
    right = (errors < (RIGHT_M, RIGHT_DEG)).all(axis=1)
    metres, degrees = np.median(errors[right], axis=0) if right.any() else (np.nan, np.nan)
    same = sum(is_same(p, pose_of(d)) for p, d in zip(poses, defaults, strict=True))
    seconds = [done.seconds for done in runs]
    print(
        f"{name}: {right.sum()} of {len(runs)} right, {(~right).sum()} wrong, "
        f"median {metres:.3f} m and {degrees:.3f} deg, {same} as by default; "
        f"mean {np.mean(seconds):.2f} s ({np.mean([r.cpu_seconds for r in runs]):.2f} s of CPU), "
        f"at most {max(seconds):.2f} s and {max(r.peak_mb for r in runs):.0f} MB; "
        f"{sum(seconds) / sum(d.seconds for d in defaults):.1f} times as long as the default"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--program", type=Path, default=Path("build/trigpoint"))
    parser.add_argument("--seed", type=int, default=7)
    parser.add_argument("--size", type=int, default=700, help="of the city, in metres")
    parser.add_argument("--scans", type=int, default=24)
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    simulate(args)
    index = args.folder / "city.index"
    if not index.exists():
        make_index(args.program, list(read_poses(args.folder / "airborne")), index)
    truths = read_poses(args.folder / "terrestrial")
    runs: dict[str, list[Run]] = {name: [] for name in SEARCHES}
    for scan in truths:
        for name, options in SEARCHES.items():
            runs[name].append(run(args.program, "locate", scan, "--index", index, *options))
    for name in SEARCHES:
        show(name, runs[name], runs["default"], list(truths.values()))


if __name__ == "__main__":
    main()
