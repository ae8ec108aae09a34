"""The reports' 3D view, used as a person would, in a headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

PROGRAM = os.environ["TRIGPOINT_PROGRAM"]
ODD_NAME = "<img src=x onerror=document.title='run'> & \"b\".ply"

# After each action: how many pixels are bluish and orange, and a hash of the picture.
SESSION = """<script>
const canvas = document.querySelector(".view canvas"), seen = {};
const control = (name) => document.querySelector(`.view [name=${name}]`);
function look(name) {
  const gl = canvas.getContext("webgl"), p = new Uint8Array(4 * canvas.width * canvas.height);
  gl.readPixels(0, 0, canvas.width, canvas.height, gl.RGBA, gl.UNSIGNED_BYTE, p);
  const now = (seen[name] = { blue: 0, orange: 0, hash: 0 });
  for (let i = 0; i < p.length; i += 4) {
    now.blue += p[i + 2] > p[i] + 30;
    now.orange += p[i] > p[i + 2] + 30;
    now.hash = (31 * now.hash + p[i]) | 0;
  }
}
function set(name, value) {
  control(name).value = value;
  control(name).dispatchEvent(new Event("input", { bubbles: true }));
}
function drag(by) {
  for (const [kind, clientX] of [["down", 300], ["move", 300 + by], ["up", 300 + by]])
    canvas.dispatchEvent(new PointerEvent("pointer" + kind, { clientX, bubbles: true }));
}
const switches = document.querySelectorAll(".layers input");
look("first");
switches[1].click(), look("off"), switches[1].click(), look("on");
drag(100), look("orbited"), drag(-100), look("back");
set("axis", "0"), look("sliced"), set("place", 0.3), look("moved"), set("axis", "");
canvas.dispatchEvent(new WheelEvent("wheel", { deltaY: 900 })), look("far");
seen.labels = [...document.querySelectorAll(".layers label")].map((l) => l.textContent.trim());
seen.title = document.title;
seen.sources = [...document.querySelectorAll("[src], link")].map((e) => e.src.slice(0, 5));
document.body.innerHTML = "<pre id=seen></pre>";
document.getElementById("seen").textContent = JSON.stringify(seen);
</script>"""


class Viewer(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.folder = Path(scratch.name)
        cls.run_program("simulate terrestrial -o site --seed 11 --scans 2 --points 15000")
        (cls.folder / "site/scan_0001.ply").rename(cls.folder / ODD_NAME)

    @classmethod
    def run_program(cls, words, *more):
        subprocess.run(
            [PROGRAM, *words.split(), *more], cwd=cls.folder, check=True, capture_output=True
        )

    def use(self, report):
        """The page is opened far from the files that were written beside it."""
        page = self.folder / f"{report}.html"
        page.write_text((self.folder / report / "report.html").read_text() + SESSION)
        flags = "--headless --no-sandbox --disable-dev-shm-usage --disable-background-networking"
        flags += " --use-angle=swiftshader --enable-unsafe-swiftshader --dump-dom"
        shown = subprocess.run(
            [
                shutil.which("chromium"),
                *flags.split(),
                "--host-resolver-rules=MAP * ~NOTFOUND",
                f"--user-data-dir={self.folder}/profile",
                page.as_uri(),
            ],
            check=True,
            capture_output=True,
            text=True,
            timeout=300,
        )
        found = re.search(r'<pre id="seen">(\{.*)</pre>', shown.stdout)
        self.assertTrue(found, shown.stderr)
        seen = json.loads(html.unescape(found[1]))
        first = seen["first"]
        self.assertGreater(min(first["blue"], first["orange"]), 500)
        self.assertEqual(seen["off"]["orange"], 0)
        self.assertEqual(seen["on"], first)
        self.assertNotEqual(seen["orbited"], first)
        self.assertEqual(seen["back"], first)
        self.assertLess(seen["far"]["blue"], first["blue"] / 2)
        self.assertTrue(0 < seen["sliced"]["blue"] < first["blue"] / 3)
        self.assertNotEqual(seen["moved"], seen["sliced"])
        self.assertEqual(set(seen["sources"]), {"data:"})
        self.assertNotEqual(seen["title"], "run")
        return seen["labels"]

    def test_register(self):
        self.run_program("register --report pair", ODD_NAME, "site/scan_0000.ply")
        self.assertEqual(self.use("pair"), ["target: scan_0000.ply", f"source: {ODD_NAME}"])

    def test_align(self):
        self.run_program("align -o job site/scan_0000.ply", ODD_NAME)
        self.assertEqual(self.use("job"), ["1: scan_0000.ply", f"2: {ODD_NAME}"])

    def test_locate(self):
        self.run_program("index site/scan_0000.ply --kind mobile -o map.index")
        self.run_program("locate --index map.index -o located", ODD_NAME)
        self.assertEqual(self.use("located"), ["the map", f"1: {ODD_NAME}"])


if __name__ == "__main__":
    unittest.main()
