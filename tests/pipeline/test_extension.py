"""The Blender extension, installed from its zip. Each case of extension_cases.py and extension_studio.py has its own Blender.

PLIANT_BLENDER_PYTHON names another Python with bpy, to test another version of Blender.
"""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent
BUILD = HERE.parents[1] / "python" / "blender" / "build.py"
SOURCES = "".join((HERE / name).read_text() for name in ("extension_cases.py", "extension_studio.py"))
CASES = re.findall(r"^def case_(\w+)", SOURCES, re.MULTILINE)


def build(*arguments):
    return subprocess.run([sys.executable, BUILD, *arguments], capture_output=True, text=True, check=False)


def in_blender(resources, folder, *arguments):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    env |= {"BLENDER_USER_RESOURCES": str(resources), "PLIANT": str(Path(os.environ["PLIANT"]).resolve())}
    command = [env.get("PLIANT_BLENDER_PYTHON", sys.executable), "-B", HERE / "extension_cases.py", *arguments]
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=300, check=False)
    said = done.stdout + done.stderr
    # Blender prints what a handler raises, and goes on.
    assert done.returncode == 0 and "case passed" in said, said
    assert "Traceback" not in said and "Dependency cycle" not in said, said
    return said


@pytest.fixture(scope="module")
def resources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blender")
    built = build("--wheel", os.environ["PLIANT_WHEEL"], "--out", folder / "zips")
    assert built.returncode == 0, built.stderr
    (folder / "resources").mkdir()
    in_blender(folder / "resources", folder, "install", built.stdout.strip())
    return folder / "resources"


@pytest.mark.parametrize("case", CASES)
def test_in_blender(resources, tmp_path, case):
    in_blender(resources, tmp_path, f"case_{case}")


def test_a_saved_file_plays_in_another_blender(resources, tmp_path):
    in_blender(resources, tmp_path, "save_live")
    in_blender(resources, tmp_path, "reopen_live")


def test_a_bake_moves_with_its_file_and_needs_no_extension(resources, tmp_path):
    (tmp_path / "shot").mkdir()
    in_blender(resources, tmp_path / "shot", "save_baked")
    (tmp_path / "shot").rename(tmp_path / "moved")
    (tmp_path / "plain").mkdir()
    in_blender(tmp_path / "plain", tmp_path / "moved", "reopen_baked")


def test_a_live_file_is_plainly_skinned_without_the_extension(resources, tmp_path):
    in_blender(resources, tmp_path, "save_unbaked")
    (tmp_path / "plain").mkdir()
    in_blender(tmp_path / "plain", tmp_path, "reopen_unbaked")


def test_a_render_prints_its_error(resources, tmp_path):
    said = in_blender(resources, tmp_path, "render_with_an_error")
    assert "Pliant: `Pliant contact`, frame 6: error: input `b`: choose an object" in said


def test_the_build_refuses_what_is_not_the_wheel(tmp_path):
    (tmp_path / "text.whl").write_text("text")
    for name in ("other-1.0-py3-none-any.whl", "pliant-1.0-cp310-abi3-linux_s390x.whl"):
        zipfile.ZipFile(tmp_path / name, "w").close()
    for name, cause in {
        "absent.whl": "is missing",
        "text.whl": "is not a wheel",
        "other-1.0-py3-none-any.whl": "is not named as a wheel of pliant",
        "pliant-1.0-cp310-abi3-linux_s390x.whl": "is for linux_s390x",
    }.items():
        built = build("--wheel", tmp_path / name, "--out", tmp_path / "out")
        assert built.returncode == 2 and f"{name} {cause}" in built.stderr
    assert not (tmp_path / "out").exists()
