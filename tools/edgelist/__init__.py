"""Read an edge list as people have it. docs/demo.md gives the rules."""

from tools.edgelist.model import EdgeList, EdgeListError, Options
from tools.edgelist.reader import read_edges

__all__ = ["EdgeList", "EdgeListError", "Options", "read_edges"]
