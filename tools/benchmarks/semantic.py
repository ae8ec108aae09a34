"""Scores `register --method semantic` on simulated scans, one pair from each of 20 cities.

noise    5 cm of Gaussian noise on each axis of every point
density  an eighth of the rays
overlap  stations so far apart that the scans share 15 % or a little less
terrace  a street of identical houses, with stations one to three steps apart
speed    one pair of scans of 14 million rays each
"""

import argparse
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
from runs import pose_error, read_poses, run

NOISE_M = 0.05
OVERLAP, CUBE_M = 0.15, 0.75
DENSE_RAYS = 14_000_000
RIGHT_M, RIGHT_DEGREES = 1, 5

Simulator = Callable[..., dict[Path, np.ndarray]]


def read_ply(path: Path) -> tuple[bytes, np.ndarray]:
    """The header and the points of a simulated terrestrial scan."""
    header, mark, body = path.read_bytes().partition(b"end_header\n")
    return header + mark, np.frombuffer(body, "<f4").reshape(-1, 3)


def add_noise(path: Path, random: np.random.Generator) -> None:
    header, points = read_ply(path)
    noisy = points + random.normal(0, NOISE_M, points.shape)
    path.write_bytes(header + noisy.astype("<f4").tobytes())


def far_pair(poses: dict[Path, np.ndarray]) -> list[Path]:
    """The pair with the most overlap up to OVERLAP: the paper's equation 10, on occupied cubes."""
    cubes = {}
    for path, pose in poses.items():
        world = read_ply(path)[1] @ pose[:3, :3].T + pose[:3, 3]
        cubes[path] = np.unique(np.floor(world / CUBE_M).astype(int) @ [1, 1 << 20, 1 << 40])
    overlaps = [
        (2 * np.isin(cubes[a], cubes[b]).sum() / (len(cubes[a]) + len(cubes[b])), a, b)
        for a in cubes
        for b in cubes
        if a < b
    ]
    overlap, a, b = max((o for o in overlaps if o[0] <= OVERLAP), default=min(overlaps))
    apart_m = np.linalg.norm(poses[a][:3, 3] - poses[b][:3, 3])
    print(f"overlap {overlap:.3f}, {apart_m:.0f} m apart: ", end="")
    return [a, b]


def make_pair(task: str, simulate: Simulator, rays: int, seed: int) -> dict[Path, np.ndarray]:
    if task == "overlap":
        poses = simulate("--scans", 8, "--points", rays)
        return {path: poses[path] for path in far_pair(poses)}
    if task == "terrace":
        scene = ("--scene", "terrace", "--spacing", 12 * (1 + seed % 3))
        return dict(list(simulate("--scans", 4, "--points", rays, *scene).items())[2:])
    rays = {"density": rays // 8, "speed": DENSE_RAYS}.get(task, rays)
    poses = simulate("--scans", 2, "--points", rays)
    if task == "noise":
        random = np.random.default_rng(seed)
        for path in poses:
            add_noise(path, random)
    return poses


def score(task: str, args: argparse.Namespace, seed: int, folder: Path) -> tuple[str, float]:
    """The outcome, and the error in metres."""

    def simulate(*options: object) -> dict[Path, np.ndarray]:
        run(args.program, "simulate", "terrestrial", "-o", folder, "--seed", seed, *options)
        return read_poses(folder)

    (source, from_pose), (target, to_pose) = make_pair(task, simulate, args.rays, seed).items()
    done = run(args.program, "register", source, target, "--method", "semantic")
    truth = np.linalg.inv(to_pose) @ from_pose
    metres, degrees = pose_error(np.array(done.answer["T_target_source"]), truth)
    outcome = "right" if metres < RIGHT_M and degrees < RIGHT_DEGREES else "wrong"
    outcome = outcome if done.answer["status"] == "ok" else "missed"
    print(f"seed {seed}: {outcome}, {metres:.3f} m, {degrees:.3f} degrees, {done}", flush=True)
    if task == "speed":
        points = sum(len(read_ply(path)[1]) for path in (source, target))
        print(f"{points} points, {points / done.seconds / 1e6:.1f} million a second")
    return outcome, metres


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "tasks", nargs="+", choices=["noise", "density", "overlap", "terrace", "speed"]
    )
    parser.add_argument("--program", default="build/trigpoint")
    parser.add_argument("--pairs", type=int, default=20)
    parser.add_argument("--seed", type=int, default=0, help="of the first city")
    parser.add_argument("--rays", type=int, default=90_000, help="of a scan at full density")
    args = parser.parse_args()
    for task in args.tasks:
        results = []
        for seed in range(args.seed, args.seed + (1 if task == "speed" else args.pairs)):
            with tempfile.TemporaryDirectory() as scratch:
                results.append(score(task, args, seed, Path(scratch)))
        counts = Counter(outcome for outcome, _ in results)
        errors = [metres for outcome, metres in results if outcome == "right"] or [np.nan]
        print(
            f"{task}: {counts['right']} right, {counts['missed']} missed, {counts['wrong']} wrong;"
            f" median error {np.median(errors):.3f} m"
        )


if __name__ == "__main__":
    main()
