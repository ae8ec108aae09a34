"""Aligns simulated campaigns in shuffled order, and checks every pose against the true one.

scaling   10 and 100 scans of one city: time and memory
dense     scans of 10 million points: points per second
rough     30 and 300 scans with rough poses: time and memory
coverage  the share of stations that lie within their `uncertainty_m`, in several scenes
semantic  32 scans by feature points
terrace   streets of identical houses by every method, which must not be folded
"""

import argparse
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from runs import Run, pose_error, read_poses, run

MOST_METRES, MOST_DEGREES = 1, 5
RAYS_FOR_TEN_MILLION = 17_000_000  # the others end in the sky


@dataclass
class Bench:
    program: Path
    folder: Path
    seed: int
    threads: int
    simulate_only: bool

    def simulate(self, name: str, *options: object) -> dict[Path, np.ndarray]:
        folder = self.folder / f"{name}-{self.seed}"
        if not (folder / "poses.txt").exists():
            words = ["simulate", "terrestrial", "-o", folder, "--threads", self.threads]
            run(self.program, *words, "--seed", self.seed, *options)
        if self.simulate_only:
            raise SystemExit
        return read_poses(folder)

    def align(self, label: str, poses: dict[Path, np.ndarray], *options: object) -> Run:
        """Each scan is checked against the first of its group, so rejected groups count too."""
        names = list(poses)
        files = [names[i] for i in np.random.default_rng(self.seed).permutation(len(names))]
        done = run(self.program, "align", *files, *options, "--threads", self.threads)
        firsts: dict[int, Path] = {}
        right, ratios, wrong = [], [], 0
        for file, scan in zip(files, done.answer["scans"], strict=True):
            first = firsts.setdefault(scan["group"], file)
            truth = np.linalg.inv(poses[first]) @ poses[file]
            origin = done.answer["scans"][files.index(first)]["T_world_scan"]
            metres, degrees = pose_error(np.linalg.inv(origin) @ scan["T_world_scan"], truth)
            if metres >= MOST_METRES or degrees >= MOST_DEGREES:
                wrong += 1
            elif scan["status"] == "ok" and file != first:
                right.append(metres)
                ratios.append(metres / scan["uncertainty_m"])
        errors = f", off by {1000 * np.median(right):.1f} mm in the median" if right else ""
        if ratios and "--poses" not in options:
            errors += (
                f", {np.mean(np.array(ratios) <= 1):.0%} within their uncertainty, "
                f"which is {1 / np.median(ratios):.1f} times the error"
            )
        print(
            f"{label}: {done.answer['group_sizes'][0]} of {len(files)} placed{errors}, "
            f"{wrong} wrong; {done.answer['pairs_tried']} pairs; {done}",
            flush=True,
        )
        return done


def scaling(bench: Bench) -> None:
    poses = bench.simulate("city", "--scans", 100)
    few = bench.align("the first 10", dict(list(poses.items())[:10]))
    many = bench.align("all 100", poses)
    print(
        f"{many.seconds / few.seconds:.1f} times as long; "
        f"{many.cpu_seconds / few.cpu_seconds:.1f} times the CPU"
    )


def rough(bench: Bench) -> None:
    """Each pose is 0.3 m and 2 degrees off."""
    poses = bench.simulate("town", "--scans", 300, "--size", 800)
    rng, lines = np.random.default_rng(bench.seed), []
    for file, pose in poses.items():
        turn, way = np.radians(rng.choice([-2, 2])), rng.normal(size=3)
        off = np.eye(4)
        off[:2, :2] = [[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]
        off[:3, 3] = 0.3 * way / np.linalg.norm(way)
        lines.append(" ".join([file.name, *map(str, (pose @ off)[:3].ravel())]))
    listed = bench.folder / "rough.txt"
    listed.write_text("\n".join(lines))
    few = bench.align("the first 30", dict(list(poses.items())[:30]), "--poses", listed)
    many = bench.align("all 300", poses, "--poses", listed)
    print(f"{many.seconds / few.seconds:.1f} times as long")


def coverage(bench: Bench) -> None:
    for scene in ("city", "park", "rooms", "hall"):
        bench.align(scene, bench.simulate(scene + "24", "--scene", scene, "--scans", 24))


def dense(bench: Bench) -> None:
    poses = bench.simulate("dense", "--scans", 4, "--points", RAYS_FOR_TEN_MILLION)
    points = sum(run(bench.program, "info", file).answer["points"] for file in poses)
    for method in ("auto", "semantic"):
        done = bench.align(method, poses, "--method", method)
        print(
            f"{points / 1e6:.1f} million points, {points / 1e6 / done.seconds:.1f} million a second"
        )


def semantic(bench: Bench) -> None:
    bench.align("semantic", bench.simulate("city32", "--scans", 32), "--method", "semantic")


def terrace(bench: Bench) -> None:
    poses = bench.simulate("terrace", "--scene", "terrace")
    for method in ("gacm", "fpfh", "semantic"):
        bench.align(method, poses, "--method", method)


def main() -> None:
    cases = {case.__name__: case for case in (scaling, rough, coverage, dense, semantic, terrace)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("case", choices=cases)
    parser.add_argument("--program", type=Path, default=Path("build/trigpoint"))
    parser.add_argument("--seed", type=int, default=0, help="of the scene and of the order")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep and reuse the scans here")
    parser.add_argument("--simulate-only", action="store_true", help="with --keep")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        cases[args.case](Bench(args.program, folder, args.seed, args.threads, args.simulate_only))


if __name__ == "__main__":
    main()
