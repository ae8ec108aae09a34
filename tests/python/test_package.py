"""The Python package, against the program and against known poses."""

import json
import os
import signal
import subprocess
import tempfile
import threading
import unittest
import warnings
from pathlib import Path

import numpy as np
import trigpoint


def program(*words):
    words = [os.environ["TRIGPOINT_PROGRAM"], *map(str, words)]
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


class Package(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        temporary = tempfile.TemporaryDirectory()
        cls.addClassCleanup(temporary.cleanup)
        cls.folder = Path(temporary.name)
        cls.city = cls.folder / "a city, simulated"
        trigpoint.simulate("mobile", output=cls.city, scans=3, points=8000, size=150)
        cls.files = sorted(cls.city.glob("*.ply"))
        rows = np.loadtxt(cls.city / "poses.txt", usecols=range(1, 13))
        cls.poses = [np.vstack([row.reshape(3, 4), [0, 0, 0, 1]]) for row in rows]
        cls.truth = np.linalg.inv(cls.poses[0]) @ cls.poses[1]
        cls.points = []
        for file in cls.files:
            trigpoint.convert(file, cls.folder / "points.xyz")
            cls.points.append(np.loadtxt(cls.folder / "points.xyz", usecols=range(3)))

    def test_several_scans_may_be_fixed(self):
        held = trigpoint.align(self.files, poses=self.city / "poses.txt", fixed=self.files[::2])
        self.assertEqual([scan.uncertainty_m == 0 for scan in held.scans], [True, False, True])
        np.testing.assert_allclose(held.scans[2].T_world_scan, self.poses[2], atol=1e-9)

    def test_every_command_is_a_function(self):
        listed = program("--help").split("Examples:")[0].splitlines()
        names = [line.split()[0] for line in listed if line.startswith("  ")]
        self.assertGreater(len(names), 12)
        self.assertEqual([name for name in names if name not in trigpoint.__all__], [])

    def test_paths_give_the_programs_answer(self):
        result = trigpoint.register(self.files[1], self.files[0], seed=3)
        printed = program("register", self.files[1], self.files[0], "--seed", 3, "--json")
        self.assertEqual(result.to_dict(), json.loads(printed))

    def test_arrays_of_any_layout_and_far_from_zero(self):
        shift = np.eye(4)
        shift[:3, 3] = 276000, 4685000, 260
        source = np.asfortranarray(self.points[1].astype("f4"))
        for init in (None, shift @ self.truth):
            result = trigpoint.register(source, self.points[0] + shift[:3, 3], init=init)
            error = trigpoint.pose_error(result.T_target_source, shift @ self.truth)
            self.assertTrue(result.ok and error.rte_m < 0.1 and error.rre_deg < 0.5, error)
        last = trigpoint.align(self.points).scans[1]
        self.assertLess(trigpoint.pose_error(last.T_world_scan, self.truth).rte_m, 0.1)
        described = trigpoint.describe(self.points[0], keypoints=self.points[0][:7])
        self.assertEqual(described.data["descriptors"].shape, (7, described.width))

    def test_a_rejection_is_a_result_and_an_error_an_exception(self):
        result = trigpoint.register(self.points[0][:10], self.points[0])
        self.assertFalse(result.ok)
        self.assertIn("only 10 points", result.reason)
        with self.assertRaisesRegex(OSError, "absent.ply"):
            trigpoint.register("absent.ply", self.files[0])
        with self.assertRaisesRegex(trigpoint.UsageError, "voxle"):
            trigpoint.register(*self.files[:2], voxle=1)
        with self.assertRaisesRegex(ValueError, "target"):
            trigpoint.register(self.files[0], np.zeros((3, 50)))

    def test_settings_warnings_and_progress_reach_their_places(self):
        seen = []
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = trigpoint.train(
                "ring",
                "train.steps=2",
                {"samples.pool": 1, "eval": {"controls": False}},
                data={"train": [self.city], "test": self.city},
                output=self.folder / "run",
                progress=lambda p: seen.append((p.task, p.fraction, threading.get_ident())),
            )
        self.assertEqual(result.steps, 2)
        self.assertEqual(result.after.inlier_ratio, result.inlier_ratio)
        self.assertIn(("training", 1, threading.get_ident()), seen)
        self.assertIn("among those trained on", str(caught[0].message))
        self.assertEqual(caught[0].filename, __file__)

    def test_ctrl_c_stops_training_and_keeps_a_checkpoint(self):
        def interrupt(progress):
            if progress.task == "training" and not sent:
                sent.append(os.kill(os.getpid(), signal.SIGINT))

        sent, run = [], self.folder / "stopped"
        settings = {"data.train": self.city, "samples.pool": 1, "train.steps": 100000}
        with self.assertRaises(KeyboardInterrupt):
            trigpoint.train("ring", settings, output=run, progress=interrupt)
        self.assertFalse((run / "model.safetensors").exists())
        self.assertTrue(trigpoint.describe(self.files[0], model=run / "checkpoint.safetensors").ok)

    def test_pose_error_by_hand(self):
        turned = np.array([[0, -1, 0, 3], [1, 0, 0, 4], [0, 0, 1, 0], [0, 0, 0, 1]])
        np.testing.assert_allclose(trigpoint.pose_error(turned, np.eye(4)), (5, 90))


if __name__ == "__main__":
    unittest.main()
