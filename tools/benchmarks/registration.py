"""Races a method of `trigpoint register` against its peer in Open3D on the pairs of data sets.

The peer of icp-point, icp-plane and fgr is Open3D's method of that name; that of every other method
is its FPFH + RANSAC. ICP follows the global methods. All sides read the same files, turned and
shifted at random. Ours is timed as a whole process. Each SET is FOLDER:VOXEL, with the voxel size
that suits the peers there.
"""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

import numpy as np
from runs import Peer, Race, Side, measure, pose_error, read_points, read_poses, run, write_ply

LOCAL = ("icp-point", "icp-plane", "cpd")
Sets = list[tuple[Path, float]]


@dataclass
class Case:
    files: list[Path]  # the source, the target and the start
    start: np.ndarray
    voxel: float


@dataclass
class Tally:
    seconds: list[float] = field(default_factory=list)
    right: list[tuple[float, float]] = field(default_factory=list)
    wrong: int = 0

    def add(self, error: tuple[float, float] | None, seconds: float) -> None:
        """No error stands for a rejection."""
        self.seconds.append(seconds)
        if error and error[0] < 1 and error[1] < 5:
            self.right.append(error)
        elif error:
            self.wrong += 1

    def accuracy(self) -> str:
        text = f"{len(self.right)} of {len(self.seconds)} right, {self.wrong} wrong"
        if self.right:
            metres, degrees = np.median(self.right, axis=0)
            text += f"; median {1000 * metres:.1f} mm, {degrees:.3f}°"
        return text

    def side(self, name: str, peak_mb: float) -> Side:
        return Side(name, float(np.mean(self.seconds)), peak_mb, self.accuracy())


# Gives the pose, or None for a rejection, and its seconds.
Runner = Callable[[Case], tuple[np.ndarray | None, float]]


def rigid(yaw: float, shift: np.ndarray) -> np.ndarray:
    pose = np.eye(4)
    pose[:2, :2] = [[np.cos(yaw), -np.sin(yaw)], [np.sin(yaw), np.cos(yaw)]]
    pose[:3, 3] = shift
    return pose


def disturbance(metres: float, degrees: float, random: np.random.Generator) -> np.ndarray:
    bearing = random.uniform(0, 2 * np.pi)
    shift = metres * np.array([np.cos(bearing), np.sin(bearing), 0])
    return rigid(np.radians(random.choice([-degrees, degrees])), shift)


def write_moved(file: Path, points: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Shuffled, turned and shifted. Returns the move."""
    move = rigid(random.uniform(0, 2 * np.pi), random.uniform(-100, 100, 3))
    write_ply(file, random.permutation(points) @ move[:3, :3].T + move[:3, 3])
    return move


def pairs_of(sets: Sets, every: int) -> Iterator[tuple[list[Path], np.ndarray, float]]:
    for folder, voxel in sets:
        poses, lines = read_poses(folder), (folder / "pairs.txt").read_text().splitlines()
        for line in [line for line in lines if line.strip() and line[0] != "#"][::every]:
            source, target = (folder / name for name in line.split()[:2])
            yield [source, target], np.linalg.inv(poses[target]) @ poses[source], voxel


def compete(
    build: Path, sets: Sets, every: int, off: tuple[float, float], runners: dict[str, Runner]
) -> dict[str, Tally]:
    """Each pair goes to each runner in turn. The start is `off` by so many metres and degrees."""
    random, points_of = np.random.default_rng(0), cache(read_points)
    tallies: dict[str, Tally] = defaultdict(Tally)
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(scratch) / name for name in ("source.ply", "target.ply", "start.txt")]
        for scans, truth, voxel in pairs_of(sets, every):
            moves = [
                write_moved(file, points_of(build / "trigpoint", scan), random)
                for scan, file in zip(scans, files, strict=False)
            ]
            start = moves[1] @ truth @ disturbance(*off, random) @ np.linalg.inv(moves[0])
            np.savetxt(files[2], start)
            for name, runner in runners.items():
                pose, seconds = runner(Case(files, start, voxel))
                found = None if pose is None else np.linalg.inv(moves[1]) @ pose @ moves[0]
                tallies[name].add(None if found is None else pose_error(found, truth), seconds)
    return tallies


@dataclass
class Ours:
    build: Path
    method: str = "auto"
    peak_mb: float = 0

    def register(self, case: Case) -> tuple[np.ndarray | None, float]:
        start = ["--init", case.files[2]] if self.method in LOCAL else []
        words = *case.files[:2], "--method", self.method, *start
        done = run(self.build / "trigpoint", "register", *words)
        self.peak_mb = max(self.peak_mb, done.peak_mb)
        accepted = done.answer["status"] == "ok"
        return np.array(done.answer["T_target_source"]) if accepted else None, done.seconds

    def refine(self, case: Case) -> tuple[np.ndarray | None, float]:
        done = measure(self.build / "refine", *case.files)
        self.peak_mb = max(self.peak_mb, done.peak_mb)
        return np.array([*done.answer["rows"], 0, 0, 0, 1]).reshape(4, 4), done.answer["seconds"]


def race_registration(
    build: Path, sets: Sets, every: int, method: str = "auto", kiss: bool = True
) -> list[Race]:
    ours, open3d, matcher = Ours(build, method), Peer(), Peer()
    runners: dict[str, Runner] = {
        "trigpoint": ours.register,
        "Open3D": lambda c: open3d("open3d_pairs.register", c.files[:2], c.start, c.voxel, method),
    }
    if kiss:
        runners["KISS-Matcher, then small_gicp"] = lambda c: matcher(
            "kiss_pairs.register", c.files[:2], c.start, c.voxel
        )
    tallies = compete(build, sets, every, (1.5, 10), runners)
    own = tallies.pop("trigpoint").side("trigpoint", ours.peak_mb)
    peaks = open3d.close(), matcher.close()
    return [
        Race("`register`, a pair", own, tally.side(name, peak))
        for (name, tally), peak in zip(tallies.items(), peaks, strict=False)
    ]


def rejections(build: Path, sets: Sets, every: int) -> list[list[str]]:
    """Scans of two sets, in turn with the listed pairs. The sets must be of different places."""
    table = [["`register`", "Pairs", "Accepted", "Time", "Over a listed pair's"]]
    random, ours, points_of = np.random.default_rng(0), Ours(build), cache(read_points)
    scans = [list(read_poses(folder)) for folder, _ in sets]
    if len(sets) < 2:
        return table
    results: dict[str, list[tuple[bool, float]]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(scratch) / name for name in ("source.ply", "target.ply")]
        for listed, _, voxel in pairs_of(sets, every):
            places = random.choice(len(sets), 2, replace=False)
            strangers = [scans[i][random.integers(len(scans[i]))] for i in places]
            for kind, pair in ("listed pairs", listed), ("scans of two places", strangers):
                for scan, file in zip(pair, files, strict=True):
                    write_moved(file, points_of(build / "trigpoint", scan), random)
                pose, seconds = ours.register(Case(files, np.eye(4), voxel))
                results[kind].append((pose is not None, seconds))
    usual = np.mean(results["listed pairs"], axis=0)[1]
    for kind, rows in results.items():
        accepted, mean = sum(row[0] for row in rows), np.mean(rows, axis=0)[1]
        cells = str(len(rows)), str(accepted), f"{1000 * mean:.0f} ms", f"{mean / usual:.2f}"
        table.append([kind, *cells])
    return table


def race_refinement(build: Path, sets: Sets, every: int) -> list[Race]:
    """From 0.2 m and 1 degree off, set by set, against small_gicp's most accurate settings."""
    races = []
    for folder, voxel in sets:
        ours, peer = Ours(build), Peer()
        runners: dict[str, Runner] = {"trigpoint": ours.refine}
        for size, reach in ((voxel / 4, voxel), (voxel / 2, voxel), (voxel / 2, 2 * voxel)):
            runners[f"small_gicp, {size:g} m voxels, {reach:g} m reach"] = partial(
                refine_by_peer, peer, size, reach
            )
        tallies = compete(build, [(folder, voxel)], every, (0.2, 1), runners)
        own = tallies.pop("trigpoint").side("trigpoint", ours.peak_mb)
        best = min(tallies, key=lambda n: (tallies[n].wrong, np.median(tallies[n].right, 0)[0]))
        races.append(
            Race(f"fine alignment, `{folder.name}`", own, tallies[best].side(best, peer.close()))
        )
    return races


def refine_by_peer(peer: Peer, size: float, reach: float, case: Case) -> tuple[np.ndarray, float]:
    pose, seconds = peer("kiss_pairs.refine", case.files[:2], case.start, size, reach)
    return pose, seconds


def scene(text: str) -> tuple[Path, float]:
    folder, voxel = text.rsplit(":", 1)
    return Path(folder), float(voxel)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", metavar="SET", type=scene)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--every", type=int, default=1, help="take every Nth pair")
    parser.add_argument(
        "--method", default="auto", help="as for `register`; local ones start 1.5 m and 10° off"
    )
    args = parser.parse_args()
    for race in race_registration(args.build, args.sets, args.every, args.method, kiss=False):
        for side in race.ours, race.peer:
            print(f"{side.name}: {side.seconds:.3f} s a pair, {side.accuracy}")


if __name__ == "__main__":
    main()
