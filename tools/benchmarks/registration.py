"""Times `trigpoint register` against Open3D's FPFH + RANSAC + ICP on the pairs of data sets.

Both read the same files, turned and shifted at random. Ours is the whole process; Open3D's imports
are not counted. Each SET is FOLDER:VOXEL, with the voxel size that suits Open3D there.
"""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import open3d as o3d


def rows(path: Path) -> list[list[str]]:
    return [
        line.split() for line in path.read_text().splitlines() if line.strip() and line[0] != "#"
    ]


def by_open3d(files: list[Path], voxel: float) -> np.ndarray:
    reg, near = o3d.pipelines.registration, o3d.geometry.KDTreeSearchParamHybrid
    clouds = [o3d.io.read_point_cloud(str(file)).voxel_down_sample(voxel) for file in files]
    for cloud in clouds:
        cloud.estimate_normals(near(2 * voxel, 30))
        cloud.orient_normals_towards_camera_location(cloud.get_center())
    features = [reg.compute_fpfh_feature(cloud, near(5 * voxel, 100)) for cloud in clouds]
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


def by_trigpoint(files: list[Path], program: Path) -> np.ndarray | None:
    done = subprocess.run([program, "register", *files, "--json"], capture_output=True)
    return np.array(json.loads(done.stdout)["T_target_source"]) if done.returncode == 0 else None


def write_moved(scan: Path, file: Path, random: np.random.Generator) -> np.ndarray:
    move = np.eye(4)
    move[:3, :3] = o3d.geometry.get_rotation_matrix_from_xyz([0, 0, random.uniform(0, 2 * np.pi)])
    move[:3, 3] = random.uniform(-100, 100, 3)
    cloud = o3d.geometry.PointCloud(o3d.io.read_point_cloud(str(scan)).points)
    o3d.io.write_point_cloud(str(file), cloud.transform(move))
    return move


def is_right(found: np.ndarray, truth: np.ndarray) -> bool:
    difference = np.linalg.inv(truth) @ found
    cosine = (np.trace(difference[:3, :3]) - 1) / 2
    return bool(np.linalg.norm(difference[:3, 3]) < 1 and cosine > np.cos(np.radians(5)))


def compare(folder: Path, voxel: float, program: Path, every: int) -> np.ndarray:
    """Per pair, for us and for Open3D: seconds, right, wrong."""
    poses = {
        r[0]: np.array([*r[1:13], 0, 0, 0, 1], float).reshape(4, 4)
        for r in rows(folder / "poses.txt")
    }
    random, results = np.random.default_rng(0), []
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(scratch) / "source.ply", Path(scratch) / "target.ply"]
        for source, target, *_ in rows(folder / "pairs.txt")[::every]:
            moves = [
                write_moved(folder / n, f, random)
                for n, f in zip((source, target), files, strict=True)
            ]
            truth = np.linalg.inv(poses[target]) @ poses[source]
            for ours in (True, False):
                started = time.perf_counter()
                found = by_trigpoint(files, program) if ours else by_open3d(files, voxel)
                seconds = time.perf_counter() - started
                right = found is not None and is_right(
                    np.linalg.inv(moves[1]) @ found @ moves[0], truth
                )
                results.append((seconds, right, found is not None and not right))
    return np.array(results).reshape(-1, 2, 3)


def show(name: str, results: np.ndarray) -> None:
    ours, theirs = (
        f"{s / len(results):.3f} s, {r:.0f} right, {w:.0f} wrong" for s, r, w in results.sum(0)
    )
    ratio = results[:, 1, 0].sum() / results[:, 0, 0].sum()
    print(
        f"{name}, {len(results)} pairs: {ours}; Open3D {theirs}; {ratio:.1f} times as fast",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="+", metavar="SET")
    parser.add_argument("--program", type=Path, default=Path("build/trigpoint"))
    parser.add_argument("--every", type=int, default=1, help="take every Nth pair")
    args = parser.parse_args()
    o3d.utility.set_verbosity_level(o3d.utility.VerbosityLevel.Error)
    print(f"Open3D {o3d.__version__}")
    results = []
    for folder, voxel in (text.rsplit(":", 1) for text in args.sets):
        results.append(compare(Path(folder), float(voxel), args.program, args.every))
        show(f"{Path(folder).name} at {voxel} m", results[-1])
    show("all", np.concatenate(results))


if __name__ == "__main__":
    main()
