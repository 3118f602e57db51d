"""What a bake reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BakedClip:
    """How far a baked clip is from the graph's result, on the frames that were sampled.

    `relative_error` is the error's root mean square over the deformation's. The largest error and move are distances.
    """

    name: str
    frames: int
    relative_error: float
    largest_error: float
    largest_move: float
    worst_frame: float
    worst_joint: str


@dataclass(frozen=True)
class BakeReport:
    """The targets and the bytes that a bake has added, the file's size, and each clip's error."""

    targets: int
    bytes: int
    bytes_added: int
    clips: list[BakedClip]
    warnings: list[str]
