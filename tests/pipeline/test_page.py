"""The page that `pliant test --html` writes, in Chromium."""

import json
import os
import shutil
import subprocess
from pathlib import Path

LEGS = Path(__file__).parents[2] / "docs" / "legs.glb"
GRAPH = """(version: 1, frames: (1, 4), inputs: {width: (default: (1, 1, 1))}, outputs: {skin: Wire("wide")}, nodes: {
    file: (node: "skin.character", path: "legs.glb"),
    wide: (node: "scene.transform", mesh: Wire("file.mesh"), scale: Input("width")),
})"""


def test_a_failure_is_named_plotted_and_can_be_orbited(tmp_path):
    name = "<img src=x><!--<script>.ron"
    (tmp_path / name).write_text(GRAPH)
    (tmp_path / "legs.glb").write_bytes(LEGS.read_bytes().replace(b'"Legs"', b'"<b>L"'))
    test = [os.environ["PLIANT"], "test", name]
    subprocess.run([*test, "--bless"], cwd=tmp_path, check=True)
    assert (
        subprocess.run(
            [*test, "</script>", "--set=width=(1.2,1,1)", "--html=a.html"], cwd=tmp_path, check=False
        ).returncode
        == 2
    )

    words = ["node", Path(os.environ["PLIANT_WEB"]) / "browse.js", shutil.which("chromium"), tmp_path / "a.html"]
    seen = json.loads(subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout)
    assert (len(seen["requests"]), seen["errors"], seen["images"]) == (1, [], 0)
    for part in ("0 passed, 2 failed", name, "</script>", "the joint `thigh.", "in `<b>L`", "Recorded", "difference"):
        assert part in seen["text"]
    assert (seen["dots"], seen["distinctPictures"]) == (4, 6)
