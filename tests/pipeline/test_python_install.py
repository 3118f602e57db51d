"""The package as users get it."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def repository_of_the_tree(folder):
    """What is checked out, committed or not."""
    names = subprocess.run(["git", "ls-files", "-z"], cwd=ROOT, check=True, capture_output=True, text=True).stdout
    for name in filter(lambda name: (ROOT / name).is_file(), names.split("\0")):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    for words in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@invalid", "commit", "-m", "All"],
    ):
        subprocess.run(["git", *words], cwd=folder, check=True, capture_output=True)
    return f"git+{folder.as_uri()}#subdirectory=python"


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_installs_and_runs_in_a_clean_environment(tmp_path, source):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    # In another folder the library is built anew, which is quick only if it is not optimised.
    env["MATURIN_PEP517_ARGS"] = env.get("MATURIN_PEP517_ARGS", "") + " --config profile.dev.package.pliant.opt-level=0"
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    python = tmp_path / "env/bin/python"
    wanted = os.environ["PLIANT_WHEEL"]
    if source == "git":
        words = ["wheel", "--quiet", "--no-build-isolation", "--no-deps", "--wheel-dir", tmp_path / "wheels"]
        url = repository_of_the_tree(tmp_path / "repository")
        subprocess.run([sys.executable, "-m", "pip", *words, url], env=env, check=True)
        [wanted] = (tmp_path / "wheels").iterdir()
    subprocess.run([python, "-m", "pip", "install", "--quiet", wanted], env=env, check=True)

    def run(*words):
        return subprocess.run([python, *words], cwd=tmp_path, env=env, capture_output=True, text=True, check=False)

    assert "Wrote 1 frame" in run("-m", "pliant", "eval", "demos/press", "--frames=12").stdout
    (tmp_path / "own.ron").write_text('(version: 1, nodes: {m: (node: "studio.lift")})')
    words = [python.with_name("pliant"), "check", "own.ron"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 2 and "--plugin" in done.stderr
    (tmp_path / "usd.ron").write_text(
        '(version: 1, nodes: {m: (node: "usd.mesh", path: "usd.ron")}, outputs: {m: Wire("m")})'
    )
    assert "[usd]" in run("-m", "pliant", "eval", "usd.ron").stderr
    done = run("-c", "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)))
    assert done.returncode == 0, done.stderr


def test_the_wheel_holds_its_licences_and_needs_no_newer_glibc_than_2_28():
    assert "manylinux_2_28" in os.environ["PLIANT_WHEEL"]
    with zipfile.ZipFile(os.environ["PLIANT_WHEEL"]) as wheel:
        files = {Path(name).name: wheel.read(name) for name in wheel.namelist()}
    for name in ("LICENSE-APACHE", "LICENSE-MIT"):
        assert files[name] == (ROOT / name).read_bytes()
    assert 2 < max(map(int, re.findall(rb"GLIBC_2\.(\d+)", files["_native.abi3.so"]))) <= 28


def test_one_wheel_serves_all_pythons_and_its_stubs_match_it(tmp_path):
    assert "-cp310-abi3-" in os.environ["PLIANT_WHEEL"]
    (tmp_path / "mypy.ini").write_text("[mypy]\nignore_missing_imports = True\n")
    words = ["-m", "mypy.stubtest", "--mypy-config-file=mypy.ini", "pliant._native"]
    subprocess.run([sys.executable, *words], cwd=tmp_path, check=True)
