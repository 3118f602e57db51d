"""Node graphs that deform meshes, and resolve elastic contact on any frame.

graph = pliant.Graph("contact", {"stiffness_b": 0})
result = graph.evaluate(1, {"a": pliant.Mesh(positions, faces), "b": ball})
result["b"].positions
"""

import importlib

from . import _pickling as _pickling
from ._bake import BakedClip, BakeReport
from ._caches import write_point_cache
from ._document import Document, GraphInput, NodeEntry
from ._errors import Error, MissingFrames
from ._graph import Graph
from ._kinds import InputInfo, KindInfo, node_kinds
from ._native import Field, Mesh, Opaque, Skeleton, Weights, __version__, stock_graphs
from ._nodes import Context, node
from ._plugins import load_plugin
from ._ports import Range, Scalars, Vector, Vectors
from ._result import Figures, NodeReport, Result
from ._sources import Input, Keys, Name, Ron, Wire
from ._types import PortType, Role

__all__ = [
    "BakeReport",
    "BakedClip",
    "Context",
    "Document",
    "Error",
    "Field",
    "Figures",
    "Graph",
    "GraphInput",
    "Input",
    "InputInfo",
    "Keys",
    "KindInfo",
    "Mesh",
    "MissingFrames",
    "Name",
    "NodeEntry",
    "NodeReport",
    "Opaque",
    "PortType",
    "Range",
    "Result",
    "Role",
    "Ron",
    "Scalars",
    "Skeleton",
    "Vector",
    "Vectors",
    "Weights",
    "Wire",
    "__version__",
    "load_plugin",
    "node",
    "node_kinds",
    "stock_graphs",
    "write_point_cache",
]

# Last, since it declares its nodes with the names above.
importlib.import_module(".usd", __name__)
