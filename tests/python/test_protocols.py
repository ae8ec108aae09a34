"""`eval`'s figures against the protocols' definitions in NumPy, fed by `describe`."""

import tempfile
import unittest
from pathlib import Path

import numpy as np
import trigpoint

SHARED = Path(__file__).resolve().parents[3] / "shared/data"
KEYPOINTS = 500


def points_of(file, folder):
    trigpoint.convert(file, folder / "points.xyz")
    return np.loadtxt(folder / "points.xyz", usecols=range(3))


def inlier_ratio(source, target, T, within):
    a, b = (side["descriptors"].astype(float) for side in (source, target))
    gaps = (a * a).sum(1)[:, None] + (b * b).sum(1) - 2 * a @ b.T
    there, back = gaps.argmin(1), gaps.argmin(0)
    mutual = back[there] == np.arange(len(a))
    moved = source["keypoints"][mutual] @ T[:3, :3].T + T[:3, 3]
    return np.mean(np.linalg.norm(moved - target["keypoints"][there[mutual]], axis=1) < within)


def lines_of(file):
    return [line.split() for line in file.read_text().splitlines() if not line.startswith("#")]


class Protocols(unittest.TestCase):
    def setUp(self):
        temporary = tempfile.TemporaryDirectory()
        self.addCleanup(temporary.cleanup)
        self.folder = Path(temporary.name)

    def check(self, scene, protocol, within):
        def score(**more):
            keys = {"protocol": protocol, "keypoints": KEYPOINTS, **more}
            return trigpoint.eval("ring", data={"test": scene}, eval=keys, output=self.folder / "o")

        ours, poses, described = score(), {}, {}
        for name, *row in lines_of(scene / "poses.txt"):
            poses[name] = np.vstack([np.array(row, float).reshape(3, 4), [0, 0, 0, 1]])
            points = points_of(scene / name, self.folder)
            chosen = points[np.arange(KEYPOINTS) * len(points) // KEYPOINTS]
            data = trigpoint.describe(scene / name, keypoints=chosen, voxel=ours.voxel_m).data
            np.savez_compressed(self.folder / f"{Path(name).stem}.npz", **data)
            described[name] = data
        ratios = np.array(
            [
                inlier_ratio(described[s], described[t], np.linalg.inv(poses[t]) @ poses[s], within)
                for s, t, *_ in lines_of(scene / "pairs.txt")
            ]
        )
        self.assertGreater(ratios.mean(), 0.005)
        for result in (ours, score(descriptors=self.folder)):
            self.assertEqual(result.inlier_m, within)
            self.assertAlmostEqual(result.inlier_ratio, ratios.mean(), delta=1e-3)
            self.assertAlmostEqual(result.feature_match_recall, np.mean(ratios > 0.05))

    def test_a_simulated_drive(self):
        trigpoint.simulate("mobile", output=self.folder / "drive", scans=3, points=8000, size=150)
        self.check(self.folder / "drive", "kitti", 0.6)

    def test_real_scans(self):
        if not SHARED.exists():
            print("skipped: the protocols on real scans need ../shared/data")
            self.skipTest("no real scans")
        self.check(SHARED / "kitchen", "3dmatch", 0.1)
        self.check(SHARED / "facade", "eth", 0.1)


if __name__ == "__main__":
    unittest.main()
