"""A shot with awkward names: a sheet of quads with a UV seam, pressed by a ball."""

import os
import subprocess

import numpy as np
import pytest

SHEET = """it's a "sheet" $HOME {{x}} 布.obj"""
GROUP = 'left"\\半'
GRAPH = """(
    version: 1,
    frames: (1, 6),
    inputs: {sheet: (), subdivisions: (default: 2)},
    nodes: {
        ball: (node: "scene.sphere", subdivisions: Input("subdivisions"),
            center: Keys(Linear, [(1, (0, 1.1, 0)), (6, (0.3, 0.7, 0))])),
        press: (graph: "contact", a: Wire("ball"), b: Input("sheet")),
    },
    outputs: {ball: Wire("press.a"), "2-布": Wire("press.b")},
)"""


class Shot:
    size, frames, output, group = 13, range(1, 7), "2-布", GROUP

    def __init__(self, folder):
        self.folder = folder / "a 'shot' $1 %j"
        self.folder.mkdir()
        n = self.size
        lines = [f"v {i / 2 - 3} 0 {j / 2 - 3}" for i in range(n) for j in range(n)]
        lines += [f"vt {i / 32 + shift} {j / 16}" for shift in (0, 0.5) for i in range(n) for j in range(n)]
        for i in range(n - 1):
            lines += {0: [f"g {GROUP}"], 6: ["g right"]}.get(i, [])
            for j in range(n - 1):
                corners = [i * n + j + 1 + step for step in (0, 1, n + 1, n)]
                lines.append("f " + " ".join(f"{v}/{v + n * n * (i >= 6)}" for v in corners))
        (self.folder / SHEET).write_text("\n".join(lines))
        (self.folder / "shot.ron").write_text(GRAPH)

    def run(self, command, *arguments, env=None):
        words = [os.environ["PLIANT"], command, "shot.ron", f"--set=sheet={SHEET}", *arguments]
        return subprocess.run(words, cwd=self.folder, env=env, check=True, stdout=subprocess.PIPE, text=True).stdout

    def written(self, extension, *arguments):
        self.run("eval", "--format", extension, *arguments)
        return str(self.folder / "out" / f"{self.output}.{extension}")

    def expected(self):
        """The sheet's positions on each frame, from OBJ files."""
        self.run("eval")
        texts = [(self.folder / "out" / f"{self.output}.{frame:04}.obj").read_text() for frame in self.frames]
        poses = np.array([[line.split()[1:] for line in t.splitlines() if line[:2] == "v "] for t in texts], float)
        assert np.abs(poses[-1] - poses[0]).max() > 0.05
        return poses


@pytest.fixture
def shot(tmp_path):
    return Shot(tmp_path)
