"""USD stages in and out: the nodes `usd.mesh`, `usd.character`, `usd.bind_pose` and `usd.scene`, and `write_layer`.

Importing this needs no usd-core. The modules that use it are loaded when a node runs or a layer is written.
"""

from . import nodes as nodes
from .layer import write_layer

__all__ = ["write_layer"]
