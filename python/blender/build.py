#!/usr/bin/env python3
"""Builds the Blender extension: a zip of extension/ with the wheel of the Python package."""

import argparse
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
MANIFEST = "blender_manifest.toml"
# Blender's name for a platform, by what a wheel's tag holds and ends with.
PLATFORMS = {
    ("linux", "x86_64"): ["linux-x64"],
    ("linux", "aarch64"): ["linux-arm64"],
    ("macosx", "x86_64"): ["macos-x64"],
    ("macosx", "arm64"): ["macos-arm64"],
    ("macosx", "universal2"): ["macos-arm64", "macos-x64"],
    ("win", "amd64"): ["windows-x64"],
    ("win", "arm64"): ["windows-arm64"],
}


class BuildError(Exception):
    pass


def build_wheel(folder: Path) -> Path:
    command = [sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", str(folder), str(HERE.parent)]
    if subprocess.run(command, check=False).returncode:
        raise BuildError("pip could not build the wheel; it needs Rust, and its own message is above")
    return next(folder.glob("*.whl"))


def describe(wheel: Path) -> tuple[str, list[str]]:
    """The wheel's version, and Blender's names for its platforms."""
    if not zipfile.is_zipfile(wheel):
        raise BuildError(f"{wheel} is {'not a wheel' if wheel.exists() else 'missing'}")
    parts = wheel.stem.split("-")
    if len(parts) < 5 or parts[0] != "pliant" or wheel.suffix != ".whl":
        raise BuildError(f"{wheel} is not named as a wheel of pliant is: pliant-VERSION-PYTHON-ABI-PLATFORM.whl")
    for (system, processor), platforms in PLATFORMS.items():
        if system in parts[-1] and parts[-1].endswith(processor):
            return parts[1], platforms
    raise BuildError(f"{wheel} is for {parts[-1]}, on which Blender doesn't run")


def pack(wheel: Path, folder: Path) -> Path:
    version, platforms = describe(wheel)
    source = HERE / "extension"
    manifest = (source / MANIFEST).read_text(encoding="utf-8")
    manifest += f'version = "{version}"\nplatforms = {platforms!r}\nwheels = ["./wheels/{wheel.name}"]\n'
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"pliant_deformers-{version}-{'-'.join(platforms)}.zip"
    with tempfile.TemporaryDirectory(dir=folder, prefix=".building-") as scratch:
        partial = Path(scratch) / target.name
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            archive.writestr(MANIFEST, manifest)
            for path in (*sorted(source.glob("*.py")), *sorted(HERE.parents[1].glob("LICENSE-*"))):
                archive.write(path, path.name)
            archive.write(wheel, f"wheels/{wheel.name}", zipfile.ZIP_STORED)
        os.replace(partial, target)
    return target


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wheel", type=Path, metavar="FILE", help="use this wheel, and build none")
    parser.add_argument("--out", type=Path, default=Path("out"), metavar="DIR", help="the zip's folder (default: out)")
    arguments = parser.parse_args()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            print(pack(arguments.wheel or build_wheel(Path(scratch)), arguments.out))
    except (BuildError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
