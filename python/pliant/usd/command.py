"""`python -m pliant layer`."""

import argparse
import sys
from typing import NoReturn

from pliant import Error, Graph, Ron

from .layer import write_layer


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Error(f"{message}\n\n{self.format_usage().strip()}")


def _parser() -> _Parser:
    about = "Evaluates a graph, and writes its meshes as a layer over the USD stage that they came from."
    parser = _Parser(prog="python -m pliant layer", description=about, allow_abbrev=False)
    add = parser.add_argument
    add("graph", metavar="GRAPH", help="a graph file, or the name of a stock graph")
    add("--out", required=True, metavar="FILE", help="the layer to write: .usda, .usdc or .usd")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="sets an input of the graph")
    add("--frames", help="7, 1-48, 1-48x2, or all for the stage's; unless given, the graph's or else the stage's")
    add("--output", action="append", metavar="NAME[=PRIM]", help="an output or NODE.PORT to write; may be repeated")
    add("--source", metavar="FILE", help="the stage to lie over, if the graph reads none or several")
    add("--overs-only", action="store_true", help="leaves the stage out, so that the layer stacks with others")
    return parser


def main(arguments: list[str]) -> int:
    """Runs the command on the words after `layer`, and returns its exit status."""
    try:
        options = _parser().parse_args(arguments)
        graph = Graph(options.graph, dict(map(_setting, options.set)))
        outputs = _outputs(options.output) if options.output else None
        warnings = write_layer(
            graph, options.out, options.frames, outputs=outputs, source=options.source, overs_only=options.overs_only
        )
    except Error as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return 0


def _setting(text: str) -> tuple[str, Ron]:
    name, equals, value = text.partition("=")
    if not equals:
        raise Error(f"`--set {text}` needs the form NAME=VALUE")
    return name, Ron(value)


def _outputs(texts: list[str]) -> dict[str, str | None]:
    outputs: dict[str, str | None] = {}
    for name, _, prim in (text.partition("=") for text in texts):
        if name in outputs:
            raise Error(f"`--output {name}` is given twice")
        outputs[name] = prim or None
    return outputs
