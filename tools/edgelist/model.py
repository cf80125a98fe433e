"""What goes into the edge-list reader and what comes out."""

from __future__ import annotations

from array import array
from dataclasses import dataclass, field

from tools.cli import ToolError


class EdgeListError(ToolError):
    """The file cannot be read, or could be read in two ways."""


def line_error(number: int, text: str, cause: str) -> EdgeListError:
    return EdgeListError(f"line {number}, {excerpt(text)}: {cause}")


def excerpt(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


@dataclass(frozen=True)
class Options:
    """The user's word on what is otherwise detected."""

    skip: int | None = None  # lines before the first edge
    separator: str | None = None
    id_columns: tuple[int, int] | None = None  # counted from 0
    numeric: bool | None = None


@dataclass
class EdgeList:
    """The edges as written, over vertices numbered from 0, and an account of the reading."""

    names: list[str] = field(default_factory=list)
    sources: array[int] = field(default_factory=lambda: array("i"))
    targets: array[int] = field(default_factory=lambda: array("i"))
    notes: list[str] = field(default_factory=list)
