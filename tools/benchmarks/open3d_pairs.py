"""Open3D's side of the races on pairs. Its imports are not timed."""

import time
from pathlib import Path

import numpy as np
import open3d as o3d

reg = o3d.pipelines.registration
Clouds = list[o3d.geometry.PointCloud]
Features = list[o3d.pipelines.registration.Feature]
o3d.utility.set_verbosity_level(o3d.utility.VerbosityLevel.Error)
o3d.utility.random.seed(0)


def align_locally(clouds: Clouds, voxel: float, method: str, start: np.ndarray) -> np.ndarray:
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


def prepare(file: Path, voxel: float) -> o3d.geometry.PointCloud:
    cloud = o3d.io.read_point_cloud(str(file)).voxel_down_sample(voxel)
    cloud.estimate_normals(o3d.geometry.KDTreeSearchParamHybrid(2 * voxel, 30))
    cloud.orient_normals_towards_camera_location(cloud.get_center())
    return cloud


def describe(clouds: Clouds, voxel: float) -> Features:
    near = o3d.geometry.KDTreeSearchParamHybrid(5 * voxel, 100)
    return [reg.compute_fpfh_feature(cloud, near) for cloud in clouds]


def align_globally(clouds: Clouds, features: Features, voxel: float, method: str) -> np.ndarray:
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


def register(
    files: list[Path], start: np.ndarray, voxel: float, method: str
) -> tuple[np.ndarray, float]:
    started = time.perf_counter()
    clouds = [prepare(file, voxel) for file in files]
    if method.startswith("icp-"):
        pose = align_locally(clouds, voxel, method, start)
    else:
        pose = align_globally(clouds, describe(clouds, voxel), voxel, method)
    return pose, time.perf_counter() - started
