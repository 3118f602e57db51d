"""Point caches."""

import math
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ._errors import Error
from ._native import Mesh, PointCache


def write_point_cache(
    path: str | os.PathLike[str], frames: Iterable[float], poses: Iterable[Mesh | ArrayLike], fps: float = 24
) -> None:
    """Writes a `.pc2` or `.mdd` file atomically, with a pose for each of the evenly spaced frames."""
    times = [float(frame) for frame in frames]
    steps = np.diff(times)
    if Path(path).suffix.lower() not in (".pc2", ".mdd"):
        raise Error(f"can't write {path}: a point cache is .pc2 or .mdd")
    if not (np.isfinite(times).all() and (steps > 0).all() and np.allclose(steps, steps[:1], rtol=0, atol=2e-6)):
        raise Error(f"can't write {path}: its frames must rise in even steps")
    if not 0 < fps < math.inf:
        raise Error(f"can't write {path}: fps is {fps}, but must be above 0")
    cache, is_complete = PointCache(path, times, fps), False
    try:
        for sample, pose in enumerate(poses):
            cache.write(sample, pose.positions if isinstance(pose, Mesh) else pose)
        is_complete = True
    finally:
        cache.close(is_complete)
