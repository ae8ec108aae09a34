"""Compares a method of `trigpoint register` with its peer in Open3D on the pairs of data sets.

The peer of icp-point, icp-plane and fgr is Open3D's method of that name; that of every other method
is its FPFH + RANSAC. ICP follows the global methods. Both programs read the same files, turned and
shifted at random. Ours is timed as a whole process; Open3D's imports are not counted. Each SET is
FOLDER:VOXEL, with the voxel size that suits Open3D there.
"""

import argparse
import json
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import open3d as o3d

reg = o3d.pipelines.registration
LOCAL = ("icp-point", "icp-plane", "cpd")
Clouds = list[o3d.geometry.PointCloud]


@dataclass
class Outcome:
    seconds: float
    accepted: bool
    metres: float
    degrees: float

    @property
    def right(self) -> bool:
        return self.metres < 1 and self.degrees < 5


def rows(path: Path) -> list[list[str]]:
    return [
        line.split() for line in path.read_text().splitlines() if line.strip() and line[0] != "#"
    ]


def open3d_local(clouds: Clouds, voxel: float, method: str, start: np.ndarray) -> np.ndarray:
    """With a reach that shrinks as ours does; its default, one fixed reach, would be no match."""
    estimation = (
        reg.TransformationEstimationPointToPoint()
        if method == "icp-point"
        else reg.TransformationEstimationPointToPlane()
    )
    criteria = reg.ICPConvergenceCriteria(max_iteration=50)
    for reach in (6 * voxel, 3 * voxel, 1.5 * voxel):
        start = reg.registration_icp(*clouds, reach, start, estimation, criteria).transformation
    return np.asarray(start)


def open3d_global(clouds: Clouds, voxel: float, method: str) -> np.ndarray:
    near = o3d.geometry.KDTreeSearchParamHybrid(5 * voxel, 100)
    features = [reg.compute_fpfh_feature(cloud, near) for cloud in clouds]
    if method == "fgr":
        option = reg.FastGlobalRegistrationOption(maximum_correspondence_distance=0.5 * voxel)
        coarse = reg.registration_fgr_based_on_feature_matching(*clouds, *features, option)
    else:
        checks = [
            reg.CorrespondenceCheckerBasedOnEdgeLength(0.9),
            reg.CorrespondenceCheckerBasedOnDistance(1.5 * voxel),
        ]
        coarse = reg.registration_ransac_based_on_feature_matching(
            *clouds,
            *features,
            True,
            1.5 * voxel,
            reg.TransformationEstimationPointToPoint(),
            3,
            checks,
            reg.RANSACConvergenceCriteria(100_000, 0.999),
        )
    fine = reg.registration_icp(
        *clouds, voxel, coarse.transformation, reg.TransformationEstimationPointToPlane()
    )
    return np.asarray(fine.transformation)


def by_open3d(files: list[Path], voxel: float, method: str, start: np.ndarray) -> np.ndarray:
    clouds = [o3d.io.read_point_cloud(str(file)).voxel_down_sample(voxel) for file in files]
    for cloud in clouds:
        cloud.estimate_normals(o3d.geometry.KDTreeSearchParamHybrid(2 * voxel, 30))
        cloud.orient_normals_towards_camera_location(cloud.get_center())
    if method.startswith("icp-"):
        return open3d_local(clouds, voxel, method, start)
    return open3d_global(clouds, voxel, method)


def by_trigpoint(
    files: list[Path], args: argparse.Namespace, start: np.ndarray
) -> tuple[np.ndarray, bool]:
    """The pose, even if it was rejected, and whether it was accepted."""
    command = [args.program, "register", *files, "--json", "--method", args.method]
    if args.near and args.method in LOCAL:
        np.savetxt(files[0].with_name("start.txt"), start)
        command += ["--init", files[0].with_name("start.txt")]
    if args.threads:
        command += ["--threads", str(args.threads)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode not in (0, 3):
        raise SystemExit(done.stderr)
    return np.array(json.loads(done.stdout)["T_target_source"]), done.returncode == 0


def rigid(yaw: float, shift: np.ndarray) -> np.ndarray:
    pose = np.eye(4)
    pose[:3, :3] = o3d.geometry.get_rotation_matrix_from_xyz([0, 0, yaw])
    pose[:3, 3] = shift
    return pose


def write_moved(scan: Path, file: Path, random: np.random.Generator) -> np.ndarray:
    move = rigid(random.uniform(0, 2 * np.pi), random.uniform(-100, 100, 3))
    cloud = o3d.geometry.PointCloud(o3d.io.read_point_cloud(str(scan)).points)
    o3d.io.write_point_cloud(str(file), cloud.transform(move))
    return move


def draw_start(truth: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The truth, turned by 10 degrees about the source's scanner and shifted by 1.5 m."""
    bearing = random.uniform(0, 2 * np.pi)
    shift = 1.5 * np.array([np.cos(bearing), np.sin(bearing), 0])
    return truth @ rigid(np.radians(random.choice([-10, 10])), shift)


def errors(found: np.ndarray, truth: np.ndarray) -> tuple[float, float]:
    difference = np.linalg.inv(truth) @ found
    cosine = np.clip((np.trace(difference[:3, :3]) - 1) / 2, -1, 1)
    return float(np.linalg.norm(difference[:3, 3])), float(np.degrees(np.arccos(cosine)))


def compare(folder: Path, voxel: float, args: argparse.Namespace) -> dict[str, list[Outcome]]:
    poses = {
        r[0]: np.array([*r[1:13], 0, 0, 0, 1], float).reshape(4, 4)
        for r in rows(folder / "poses.txt")
    }
    random = np.random.default_rng(0)
    results: dict[str, list[Outcome]] = {side: [] for side in args.sides}
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(scratch) / "source.ply", Path(scratch) / "target.ply"]
        for source, target, *_ in rows(folder / "pairs.txt")[:: args.every]:
            moves = [
                write_moved(folder / n, f, random)
                for n, f in zip((source, target), files, strict=True)
            ]
            truth, start = np.linalg.inv(poses[target]) @ poses[source], np.eye(4)
            if args.near:
                start = moves[1] @ draw_start(truth, random) @ np.linalg.inv(moves[0])
            for side in args.sides:
                started = time.perf_counter()
                if side == "trigpoint":
                    found, accepted = by_trigpoint(files, args, start)
                else:
                    found, accepted = by_open3d(files, voxel, args.method, start), True
                seconds = time.perf_counter() - started
                off = errors(np.linalg.inv(moves[1]) @ found @ moves[0], truth)
                results[side].append(Outcome(seconds, accepted, *off))
    return results


def show(name: str, results: dict[str, list[Outcome]]) -> None:
    for side, outcomes in results.items():
        right = [o for o in outcomes if o.accepted and o.right]
        rejected = [o for o in outcomes if not o.accepted]
        line = (
            f"{name}, {len(outcomes)} pairs, {side}: "
            f"{np.mean([o.seconds for o in outcomes]):.3f} s, {len(right)} right, "
            f"{len(outcomes) - len(right) - len(rejected)} wrong, "
            f"{len(rejected)} rejected ({sum(o.right for o in rejected)} of them right)"
        )
        if right:
            metres, degrees = np.median([(o.metres, o.degrees) for o in right], axis=0)
            line += f"; median {metres:.3f} m, {degrees:.2f} degrees"
        print(line, flush=True)
    if len(results) == 2:
        ours, theirs = (sum(o.seconds for o in results[side]) for side in ("trigpoint", "open3d"))
        print(f"{name}: {theirs / ours:.1f} times as fast", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", metavar="SET")
    parser.add_argument("--program", type=Path, default=Path("build/trigpoint"))
    parser.add_argument("--every", type=int, default=1, help="take every Nth pair")
    parser.add_argument("--method", default="auto", help="as for `register`")
    parser.add_argument(
        "--near", action="store_true", help="start local methods 1.5 m and 10 degrees off"
    )
    parser.add_argument("--only", choices=("trigpoint", "open3d"), help="run one side")
    parser.add_argument("--threads", type=int, help="ours; OMP_NUM_THREADS sets Open3D's")
    args = parser.parse_args()
    args.sides = [args.only] if args.only else ["trigpoint", "open3d"]
    o3d.utility.set_verbosity_level(o3d.utility.VerbosityLevel.Error)
    o3d.utility.random.seed(0)
    print(f"Open3D {o3d.__version__}")
    total: dict[str, list[Outcome]] = {side: [] for side in args.sides}
    for folder, voxel in (text.rsplit(":", 1) for text in args.sets):
        results = compare(Path(folder), float(voxel), args)
        show(f"{Path(folder).name} at {voxel} m", results)
        for side in total:
            total[side] += results[side]
    show("all", total)


if __name__ == "__main__":
    main()
