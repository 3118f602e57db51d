"""The check for the optional dependency."""

import importlib

from pliant import Error


def require_usd() -> None:
    """Fails with advice unless Pixar's modules can be imported."""
    try:
        importlib.import_module("pxr.Usd")
    except ImportError as error:
        advice = "install Pliant with its extra `[usd]`, or run `pip install usd-core`"
        raise Error(f"USD files need the package usd-core ({error}); {advice}") from None
