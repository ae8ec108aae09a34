"""Open3D's multiway registration of scans in no order. Its imports are not timed."""

import time
from itertools import combinations
from pathlib import Path

import numpy as np
from open3d_pairs import align_globally, describe, prepare, reg

LEAST_FITNESS = 0.3  # of a link that is not needed to join the scans


def align(files: list[Path], voxel: float) -> tuple[list[np.ndarray], float]:
    """Every pair is registered. The fittest links that join the scans take the place of odometry,
    and the others are loop closures, which the optimisation may prune."""
    started = time.perf_counter()
    clouds = [prepare(file, voxel) for file in files]
    features, links = describe(clouds, voxel), {}
    for s, t in combinations(range(len(files)), 2):
        pair = [clouds[s], clouds[t]]
        pose = align_globally(pair, [features[s], features[t]], voxel, "ransac")
        links[s, t] = reg.evaluate_registration(*pair, voxel, pose).fitness, pose

    poses, tree = {0: np.eye(4)}, set()
    while len(poses) < len(files):
        joining = [(s, t) for s, t in links if (s in poses) != (t in poses)]
        s, t = max(joining, key=lambda ends: links[ends][0])
        tree.add((s, t))
        if t in poses:
            poses[s] = poses[t] @ links[s, t][1]
        else:
            poses[t] = poses[s] @ np.linalg.inv(links[s, t][1])

    graph = reg.PoseGraph()
    for i in range(len(files)):
        graph.nodes.append(reg.PoseGraphNode(poses[i]))
    for (s, t), (fitness, pose) in links.items():
        if (s, t) in tree or fitness > LEAST_FITNESS:
            weights = reg.get_information_matrix_from_point_clouds(
                clouds[s], clouds[t], voxel, pose
            )
            graph.edges.append(reg.PoseGraphEdge(s, t, pose, weights, (s, t) not in tree))
    reg.global_optimization(
        graph,
        reg.GlobalOptimizationLevenbergMarquardt(),
        reg.GlobalOptimizationConvergenceCriteria(),
        reg.GlobalOptimizationOption(voxel, edge_prune_threshold=0.25, reference_node=0),
    )
    return [np.array(node.pose) for node in graph.nodes], time.perf_counter() - started
