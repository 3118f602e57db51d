"""Ranges of frames, and warnings that hold on several."""

import math
import re
from collections.abc import Iterable

from pliant import Error

# The engine's own limit and precision.
MAX_FRAME = 10_000_000
DECIMALS = 6


def frame_range(first: float, last: float, step: float = 1.0) -> list[float]:
    if not (-MAX_FRAME <= first <= last <= MAX_FRAME and 10**-DECIMALS <= step < math.inf):
        limits = f"they must run forward, within ±{MAX_FRAME:,}, by a step above 0"
        raise Error(f"frames {first:.10g} to {last:.10g} by {step:.10g} are no range: {limits}")
    count = math.floor(round((last - first) / step, DECIMALS)) + 1
    if count > MAX_FRAME:
        raise Error(f"frames {first:.10g} to {last:.10g} by {step:.10g} are more than {MAX_FRAME:,}")
    return [round(first + index * step, DECIMALS) for index in range(count)]


def parse_frames(text: str) -> list[float]:
    number = r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*"
    match = re.fullmatch(f"{number}(?:-{number})?(?:x{number})?", text)
    if not match:
        raise Error(f"`{text}` is no range of frames: write 7, 1-48, 1-48x2, -2-48x0.25 or all")
    return frame_range(float(match[1]), float(match[2] or match[1]), float(match[3] or 1))


class FrameWarnings:
    """Tells each warning once, with its frames and the figures of the first."""

    def __init__(self, frames: list[float]) -> None:
        self._frames = frames
        self._groups: dict[str, dict[int, list[str]]] = {}

    def add(self, index: int, warnings: Iterable[str]) -> None:
        for warning in warnings:
            # Quoted names and the numbers of bodies say what a warning is about; other numbers are figures.
            wording = re.sub(r"(`[^`]*`|body \d+)|-?\d[\d.e+-]*", lambda match: match[1] or "#", warning)
            self._groups.setdefault(wording, {}).setdefault(index, []).append(warning)

    def lines(self) -> list[str]:
        lines = []
        for by_frame in self._groups.values():
            first, texts = next(iter(by_frame.items()))
            when = f"{'frame' if len(by_frame) == 1 else 'frames'} {self._listed(list(by_frame))}"
            if any(others != texts for others in by_frame.values()):
                when += f" (figures of {self._frames[first]:.10g})"
            lines += [f"{when}: {text}" for text in texts]
        return lines

    def _listed(self, indices: list[int]) -> str:
        known = set(indices)
        runs = zip((i for i in indices if i - 1 not in known), (i for i in indices if i + 1 not in known))
        return ", ".join("-".join(f"{self._frames[end]:.10g}" for end in dict.fromkeys(run)) for run in runs)
