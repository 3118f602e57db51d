"""Writes docs/legs.glb, the character of the editor's tutorial: two rigged legs, with two clips."""

import json
import math
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

Row = Sequence[float]

JOINTS = {"thigh": 0.9, "shin": 0.48, "foot": 0.08}
TOP, BOTTOM, RINGS, AROUND = 0.98, -0.16, 64, 24
# For each clip, the degrees of each joint halfway through: on the left, and on the right.
CLIPS = {"Step": ((-45, 95, -20), (15, 20, -10)), "Deep squat": ((-100, 140, -40), (-85, 118, -33))}


class Glb:
    def __init__(self) -> None:
        self.json: dict[str, Any] = {"asset": {"version": "2.0"}, "accessors": [], "bufferViews": []}
        self.data = b""

    def accessor(self, rows: Sequence[Row], code: str = "f") -> int:
        packed = b"".join(struct.pack(f"<{len(row)}{code}", *row) for row in rows)
        stored = list(struct.iter_unpack(f"<{len(rows[0])}{code}", packed))
        self.json["bufferViews"].append({"buffer": 0, "byteOffset": len(self.data), "byteLength": len(packed)})
        self.data += packed + bytes(-len(packed) % 4)
        self.json["accessors"].append(
            {
                "bufferView": len(self.json["accessors"]),
                "componentType": {"f": 5126, "H": 5123}[code],
                "count": len(rows),
                "type": {1: "SCALAR", 3: "VEC3", 4: "VEC4", 16: "MAT4"}[len(rows[0])],
                "min": [min(column) for column in zip(*stored)],
                "max": [max(column) for column in zip(*stored)],
            }
        )
        return len(self.json["accessors"]) - 1

    def to_bytes(self) -> bytes:
        text = json.dumps(self.json | {"buffers": [{"byteLength": len(self.data)}]}).encode()
        text += b" " * (-len(text) % 4)
        chunks = (
            struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(self.data), b"BIN") + self.data
        )
        return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def below(y: float, joint: float) -> float:
    share = min(1, max(0, 0.5 + (joint - y) / 0.12))
    return share * share * (3 - 2 * share)


def leg(x: float) -> tuple[list[Row], list[Row]]:
    """A closed tube, thick at the thigh and the calf: its points and its triangles."""
    points: list[Row] = [(x, TOP, 0)]
    for ring in range(1, RINGS):
        share = ring / RINGS
        height = 0.5 - 0.5 * math.cos(math.pi * share)
        y = TOP + (BOTTOM - TOP) * (0.35 * height + 0.65 * share)
        ends = min(1, (TOP - y) / 0.1, (y - BOTTOM) / 0.05)
        radius = (0.045 + 0.055 * max(y, 0) + 0.018 * math.exp(-(((y - 0.33) / 0.11) ** 2))) * math.sqrt(
            ends * (2 - ends)
        )
        turns = [2 * math.pi * k / AROUND for k in range(AROUND)]
        points += [(x + radius * math.cos(turn), y, radius * math.sin(turn)) for turn in turns]
    points.append((x, BOTTOM, 0))

    def at(ring: int, k: int) -> int:
        return min(len(points) - 1, 1 + (ring - 1) * AROUND + k % AROUND) if ring else 0

    quads = [(at(r, k), at(r, k + 1), at(r + 1, k + 1), at(r + 1, k)) for r in range(RINGS) for k in range(AROUND)]
    return points, [face for a, b, c, d in quads for face in ((a, b, c), (a, c, d)) if len(set(face)) == 3]


def main() -> None:
    file = Glb()
    nodes: list[dict[str, Any]] = [{"name": "Legs", "mesh": 0, "skin": 0}, {"name": "hips", "children": [2, 5]}]
    points: list[Row] = []
    corners: list[Row] = []
    joints: list[Row] = []
    binds: list[Row] = [(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1)]
    for side, x in (("L", 0.16), ("R", -0.16)):
        own, faces = leg(x)
        corners += [(len(points) + corner,) for face in faces for corner in face]
        points += own
        joints += [(len(binds), len(binds) + 1, len(binds) + 2, 0)] * len(own)
        parent = (0.0, 0.0)
        for name, y in JOINTS.items():
            children = {} if name == "foot" else {"children": [len(nodes) + 1]}
            nodes.append({"name": f"{name}.{side}", "translation": (x - parent[0], y - parent[1], 0)} | children)
            binds.append((*binds[0][:12], -x, -y, 0, 1))
            parent = (x, y)
    shares = [(below(y, JOINTS["shin"]), below(y, JOINTS["foot"])) for _, y, _ in points]
    weights = [(1 - shin, shin - foot, foot, 0) for shin, foot in shares]
    # The format asks for joint 0 wherever the weight is 0.
    joints = [[j if w > 0 else 0 for j, w in zip(js, ws, strict=True)] for js, ws in zip(joints, weights, strict=True)]
    attributes = {
        "POSITION": file.accessor(points),
        "JOINTS_0": file.accessor(joints, "H"),
        "WEIGHTS_0": file.accessor(weights),
    }
    times, clips = file.accessor([(k / 4,) for k in range(9)]), []
    for name, (left, right) in CLIPS.items():
        halves = [[math.radians(bend) / 2 * math.sin(math.pi * k / 8) ** 2 for k in range(9)] for bend in left + right]
        turns = [file.accessor([(math.sin(half), 0, 0, math.cos(half)) for half in own]) for own in halves]
        channels = [{"sampler": k, "target": {"node": 2 + k, "path": "rotation"}} for k in range(len(turns))]
        clips.append(
            {"name": name, "samplers": [{"input": times, "output": own} for own in turns], "channels": channels}
        )
    file.json |= {
        "meshes": [{"primitives": [{"attributes": attributes, "indices": file.accessor(corners, "H")}]}],
        "skins": [{"joints": list(range(1, len(nodes))), "inverseBindMatrices": file.accessor(binds)}],
        "nodes": nodes,
        "scenes": [{"nodes": [0, 1]}],
        "scene": 0,
        "animations": clips,
    }
    (Path(__file__).parents[1] / "docs" / "legs.glb").write_bytes(file.to_bytes())


if __name__ == "__main__":
    main()
