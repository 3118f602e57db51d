"""The package keeps the names and parameters of each release."""

from pathlib import Path

import pliant
import pytest
from python_names import public_names

RECORDS = sorted((Path(__file__).parents[1] / "released").glob("*/python.txt"))


def still_takes(then, now):
    """Whether every call that fitted the parameters `then` fits those `now`."""
    old, new = ([word.rstrip("!") for word in words] for words in (then, now))
    ordered = old[: old.index("*")] if "*" in old else old
    requires_no_more = all(word in then for word in now if word.endswith("!"))
    return new[: len(ordered)] == ordered and set(old) - {"*"} <= set(new) and requires_no_more


def test_released_names_keep_their_parameters():
    now = public_names(Path(pliant.__file__).parent)
    lines = [line for record in RECORDS for line in record.read_text().splitlines() if not line.startswith("#")]
    assert len(lines) > 100
    for name, words in (line.split(":") for line in lines):
        assert name in now, f"{name} is gone"
        assert still_takes(words.split(), now[name]), f"{name} took{words}, but takes {now[name]}"


@pytest.mark.parametrize("now", ["b a! * c", "a! b", "a! b! * c", "a! * b c", "a! b * c d!"])
def test_a_break_is_noticed(now):
    then = ["a!", "b", "*", "c"]
    assert still_takes(then, ["a", "b", "d", "*", "e", "c"]) and not still_takes(then, now.split())
