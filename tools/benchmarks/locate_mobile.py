"""Times `index --kind mobile` and `locate` on a simulated drive, and on one ten times as long.

The long drive begins as the short one does. The scans, of 8 million points each, are taken along
that shared part on another day, and one in another city. Times are whole processes, reading
included. What FOLDER holds from an earlier run is used again; the inputs take about 1 GB.
"""

import argparse
from pathlib import Path

import numpy as np
from runs import Run, pose_error, read_poses, run

FRAME_SPACING_M = 5
RAYS_PER_POINT = 1.5  # the others go into the sky


def simulate(program: Path, folder: Path, kind: str, *options: object) -> Path:
    if not (folder / "poses.txt").exists():
        run(program, "simulate", kind, "-o", folder, "--size", 700, *options)
        for frame in folder.glob("scan_*") if kind == "mobile" else []:
            frame.unlink()
    return folder


def simulate_drive(args: argparse.Namespace, metres: int) -> Path:
    route = ["--scans", metres // FRAME_SPACING_M, "--spacing", FRAME_SPACING_M]
    options = ["--seed", args.seed, "--points", 40_000, "--merged", *route]
    return simulate(args.program, args.folder / f"drive-{metres}", "mobile", *options)


def simulate_scans(args: argparse.Namespace, seed: int, count: int) -> dict[Path, np.ndarray]:
    route = ["--scans", count, "--spacing", args.metres / (args.scans + 1)]
    options = ["--seed", seed, "--visit", 1, "--points", int(RAYS_PER_POINT * args.points), *route]
    return read_poses(simulate(args.program, args.folder / f"city-{seed}", "terrestrial", *options))


def index(program: Path, drive: Path) -> Path:
    file = drive.with_suffix(".index")
    if not file.exists():
        tiles = sorted((drive / "map").iterdir())
        done = run(program, "index", *tiles, "--kind", "mobile", "-o", file)
        points, megabytes = done.answer["points"], done.answer["bytes"] / 1e6
        print(f"{drive.name}: {points:,} points into {megabytes:.0f} MB: {done}", flush=True)
    return file


def outcome(done: Run, truth: np.ndarray | None) -> str:
    scan = done.answer["scans"][0]
    if scan["status"] != "ok":
        return "rightly rejected" if truth is None else "MISSED"
    if truth is None:
        return "WRONG"
    metres, degrees = pose_error(np.array(scan["T_map_scan"]), truth)
    return f"{'right' if metres < 1 and degrees < 2 else 'WRONG'}, {metres:.3f} m off"


def time_queries(program: Path, indices: list[Path], scan: Path, truth: np.ndarray | None) -> None:
    print(f"{scan.parent.name}/{scan.name}, {run(program, 'info', scan).answer['points']:,} points")
    for method in ("auto", "patch"):
        runs = [run(program, "locate", scan, "--index", i, "--method", method) for i in indices]
        for file, done in zip(indices, runs, strict=True):
            print(f"  {method:5} in {file.stem:10} {done}; {outcome(done, truth)}")
        print(f"  {runs[1].seconds / runs[0].seconds:.2f} times as long", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--program", type=Path, default=Path("build/trigpoint"))
    parser.add_argument("--metres", type=int, default=400, help="of the short drive")
    parser.add_argument("--points", type=int, default=8_000_000, help="of a scan, about")
    parser.add_argument("--scans", type=int, default=3)
    parser.add_argument("--seed", type=int, default=21, help="of the city")
    parser.add_argument("--until", choices=["inputs", "indices"], help="stop after making these")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)

    drives = [simulate_drive(args, metres) for metres in (args.metres, 10 * args.metres)]
    scans, strangers = (
        simulate_scans(args, args.seed, args.scans),
        simulate_scans(args, args.seed + 1, 1),
    )
    if args.until == "inputs":
        return
    indices = [index(args.program, drive) for drive in drives]
    if args.until == "indices":
        return
    for scan in scans | strangers:
        time_queries(args.program, indices, scan, scans.get(scan))


if __name__ == "__main__":
    main()
