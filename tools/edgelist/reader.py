"""Read every line as an edge, or say why not."""

import contextlib
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from tools.edgelist.fields import SEPARATORS, QuoteError, is_comment, split
from tools.edgelist.layout import Layout, Row, detect_layout, has_only_numbers_past
from tools.edgelist.model import EdgeList, EdgeListError, Options, excerpt, line_error
from tools.edgelist.text import numbered_lines
from tools.edgelist.vertices import IdError, Vertices

SAMPLE_LINES = 2000
MAX_LINES_IN_FIELD = 50

Lines = Iterator[tuple[int, str]]


def read_edges(path: Path, options: Options | None = None) -> EdgeList:
    """Read a file in one pass, so that it may be a pipe."""
    options = options or Options()
    try:
        with contextlib.closing(numbered_lines(path)) as all_lines:
            lines = itertools.islice(all_lines, options.skip or 0, None)
            sample = _take_sample(lines)
            reader = _Reader(detect_layout(sample, options), options)
            return reader.read(itertools.chain(sample, lines))
    except EdgeListError as error:
        raise EdgeListError(f"{path}: {error}") from error


def _take_sample(lines: Lines) -> list[tuple[int, str]]:
    sample = []
    rows = 0
    for number, text in lines:
        sample.append((number, text))
        rows += bool(text.strip()) and not is_comment(text)
        if rows == SAMPLE_LINES:
            break
    return sample


class _Reader:
    def __init__(self, layout: Layout, options: Options) -> None:
        self.layout = layout
        self.options = options
        self.separator_name = next(k for k, v in SEPARATORS.items() if v == layout.separator)
        self.vertices = Vertices(layout.numeric, confirmed=options.numeric is not None)
        self.edges = EdgeList(names=self.vertices.names)
        self.first_edge: Row | None = None
        self.counts: Counter[str] = Counter()  # of lines worth a note, by the note
        self.first_line: dict[str, int] = {}
        self.suspect_comment: Row | None = None

    def read(self, lines: Lines) -> EdgeList:
        layout = self.layout
        preamble = {row.number for row in layout.preamble}
        heading = layout.preamble[-1].fields if layout.preamble else None
        for number, text in lines:
            if is_comment(text):
                self._skip_comment(number, text)
            elif number not in preamble:
                row = self._row(number, text, lines)
                if not any(row.fields):
                    self._count("skipped blank lines", number)
                elif row.fields == heading:
                    self._count("skipped repeats of the header", number)
                else:
                    self._add_edge(row)
        if self.first_edge is None:
            raise EdgeListError("the file holds no edges")
        self._check_skipped()
        self.edges.notes = list(self._notes(self.first_edge))
        return self.edges

    def _row(self, number: int, text: str, lines: Lines) -> Row:
        """Split a line, with those after it if a quoted field runs on."""
        record = text
        for _ in range(MAX_LINES_IN_FIELD):
            with contextlib.suppress(QuoteError):
                return Row(number, text, split(record, self.layout.separator))
            following = next(lines, None) if record.count('"') % 2 else None
            if following is None:
                break
            self._count("lines that continue a quoted field", following[0])
            record += "\n" + following[1]
        raise line_error(number, text, "a quote is not closed, or text follows the closing quote")

    def _add_edge(self, row: Row) -> None:
        layout = self.layout
        for column in layout.columns:
            if column >= len(row.fields):
                cause = f"there is no column {column + 1} (the separator is {self.separator_name})"
                raise line_error(row.number, row.text, f"an edge needs two ids, but {cause}")
            if not row.fields[column]:
                raise line_error(row.number, row.text, f"the id in column {column + 1} is empty")
        try:
            self.edges.sources.append(self.vertices.number(row.fields[layout.columns[0]]))
            self.edges.targets.append(self.vertices.number(row.fields[layout.columns[1]]))
        except IdError as error:
            raise line_error(row.number, row.text, str(error)) from error
        if any(row.fields[layout.width :]):
            self._check_wide(row)
        self.first_edge = self.first_edge or row

    def _check_wide(self, row: Row) -> None:
        layout = self.layout
        ids_are_certain = layout.numeric or self.options.id_columns
        if not ids_are_certain and not has_only_numbers_past(row.fields, layout.width):
            raise line_error(
                row.number,
                row.text,
                f"it has {len(row.fields)} fields and most lines have {layout.width}. Quote an id"
                f" that holds a {self.separator_name}, or add ID_COLUMNS=1,2 to ignore the rest.",
            )
        self._count(f"lines whose fields past the usual {layout.width} were ignored", row.number)

    def _skip_comment(self, number: int, text: str) -> None:
        self._count("skipped comment lines", number)
        if self.layout.numeric or self.suspect_comment:
            return
        # "#a,b" is also an edge from the hashtag #a.
        with contextlib.suppress(QuoteError):
            row = Row(number, text, split(text, self.layout.separator))
            if len(row.fields) == self.layout.width and text.lstrip().lstrip("#%/")[:1].isalnum():
                self.suspect_comment = row

    def _check_skipped(self) -> None:
        """Now that every id is known, make sure that no edge passed for something else."""
        layout = self.layout
        for row in layout.preamble:
            known = [id_ for id_ in row.ids(layout.columns) if id_ in self.vertices]
            words = re.split(r"[\s,;|]+", row.text.strip())
            if len(words) == 2 and all(word in self.vertices for word in words):
                known = words  # an edge with another separator
            if len(known) >= (2 if layout.header else 1):
                raise line_error(
                    row.number,
                    row.text,
                    f"it is not an edge like the others, yet {known[0]!r} is an id further down."
                    f" If it is a title or header, add SKIP={layout.preamble[-1].number};"
                    " if not, correct it or add SKIP=0.",
                )
        if comment := self.suspect_comment:
            mark = comment.text.lstrip()[0]
            if any(name.startswith(mark) for name in self.vertices.names):
                raise line_error(
                    comment.number,
                    comment.text,
                    f"it may be a comment, or an edge, as some ids begin with {mark!r}."
                    f" Quote such ids, and put a space after the {mark!r} of a comment.",
                )

    def _count(self, note: str, number: int) -> None:
        self.counts[note] += 1
        self.first_line.setdefault(note, number)

    def _notes(self, first: Row) -> Iterator[str]:
        layout, edges = self.layout, self.edges
        one, two = layout.columns
        kind = "whole numbers" if layout.numeric else "text"
        yield f"separator: {self.separator_name}; ids: {kind}, in columns {one + 1} and {two + 1}"
        if self.options.skip:
            yield f"skipped as asked: up to line {self.options.skip}"
        for row in layout.preamble:
            yield f"skipped as a title or header: line {row.number}, {excerpt(row.text)}"
        for note, count in self.counts.items():
            yield f"{note}: {count:,}, from line {self.first_line[note]}"
        ends = edges.sources[0], edges.targets[0]
        source, target = (excerpt(edges.names[end]) for end in ends)
        yield f"first edge: line {first.number}, {source} to {target}"
        if not layout.numeric and not layout.header and len(edges.sources) > 1:
            uses = sum(edges.sources.count(end) + edges.targets.count(end) for end in ends)
            if uses == 2:
                yield "  that may be a header; it touches no other edge, so it changes no triangle"
        if self.vertices.code_page_seen:
            yield "the file is not UTF-8: its ids were compared byte for byte"
        if twins := self.vertices.look_alikes():
            yield f"warning: ids that only look alike stay apart: {twins[0]!r} and {twins[1]!r}"
        if set(edges.sources).isdisjoint(edges.targets):
            yield "warning: no id is in both columns. If misread, set ID_COLUMNS or SEPARATOR."
