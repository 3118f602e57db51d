"""The package's exceptions, and how one from a Python node is told."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class Error(Exception):
    """Bad data, a faulty graph, or a node that failed. If a Python node raised, that exception is the `__cause__`."""

    __module__ = "pliant"


class MissingFrames(Error):
    """A graph needs the inputs of earlier `frames`, which it was never given."""

    __module__ = "pliant"

    def __init__(self, message: str, frames: list[float] | None = None) -> None:
        super().__init__(message)
        self.frames = frames or []


# The command line has no exception to hand on, so it puts the traceback in the message.
tells_tracebacks = False


def describe(error: BaseException) -> str:
    """What a graph's error says of an exception in one of its nodes."""
    if isinstance(error, Error):
        return str(error)
    summary = traceback.format_exception_only(error)[-1].strip()
    frames = traceback.extract_tb(error.__traceback__)
    frames[:] = [frame for frame in frames if Path(frame.filename).parent != Path(__file__).parent]
    if not frames:
        return summary
    if tells_tracebacks:
        return f"{summary}\nTraceback (most recent call last):\n{''.join(frames.format()[-12:]).rstrip()}"
    return f"{summary} ({frames[-1].filename}:{frames[-1].lineno})"


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Puts the subject before the message of an `Error`."""
    try:
        yield
    except Error as error:
        error.args = (f"{subject}: {error}",)
        raise
