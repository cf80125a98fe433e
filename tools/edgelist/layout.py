"""Work out from a file's first lines how it is laid out.

The lines taken here for a title or a header are a guess, which the reader checks once it knows
every id. A line that is not clearly one of those stays an edge: a header read as an edge joins
two vertices that nothing else touches, so it closes no triangle.
"""

import contextlib
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from tools.edgelist import header
from tools.edgelist.fields import SEPARATORS, SPACE, QuoteError, as_integer, is_comment, split
from tools.edgelist.model import Options, line_error

MAX_PREAMBLE_ROWS = 20
MIN_NUMBERED_ROWS = 10  # fewer rows may start 1, 2, 3 by chance


class Row(NamedTuple):
    number: int
    text: str
    fields: list[str]

    def ids(self, columns: tuple[int, int]) -> list[str]:
        """The fields in these columns, leaving out the missing and the empty."""
        return [self.fields[c] for c in columns if c < len(self.fields) and self.fields[c]]

    def is_numeric(self, columns: tuple[int, int]) -> bool:
        return sum(as_integer(field) is not None for field in self.ids(columns)) == 2


@dataclass(frozen=True)
class Layout:
    separator: str
    columns: tuple[int, int]
    numeric: bool
    width: int  # the usual number of fields
    preamble: list[Row]  # the titles and the header
    header: Row | None


def detect_layout(sample: list[tuple[int, str]], options: Options) -> Layout:
    """Find the separator, the id columns, the kind of ids and the rows before the first edge."""
    lines = [(number, text) for number, text in sample if text.strip() and not is_comment(text)]
    separator = options.separator or _detect_separator(lines, options)
    rows = _rows(lines, separator)
    width = _usual_width(rows)
    columns = options.id_columns or _first_filled_columns(rows)

    found = _find_header(rows, columns, width) if options.skip is None else None
    body = rows[rows.index(found) + 1 :] if found else rows
    if options.id_columns is None:
        names = found or _commented_header(sample, separator)
        named = _named_columns(names, width) if names else None
        if named is None:
            _refuse_row_numbers(body, columns, width)
        columns = named or columns

    numeric = _mostly_numeric(body, columns) if options.numeric is None else options.numeric
    if options.skip is None:
        body = body[_count_titles(body, columns, numeric, width, found) :]
    return Layout(separator, columns, numeric, width, rows[: len(rows) - len(body)], found)


def _rows(lines: list[tuple[int, str]], separator: str) -> list[Row]:
    rows = []
    for number, text in lines:
        with contextlib.suppress(QuoteError):  # the reader reports it
            if any(fields := split(text, separator)):
                rows.append(Row(number, text, fields))
    return rows


def _detect_separator(lines: list[tuple[int, str]], options: Options) -> str:
    """The separator under which the lines look most like edges; on a tie, the rarest in text."""

    def merit(separator: str) -> tuple[int, ...]:
        rows = _rows(lines, separator)
        columns = options.id_columns or _first_filled_columns(rows)
        pairs = [ids for row in rows if len(ids := row.ids(columns)) == 2]
        if _mostly_numeric(rows, columns):
            return True, -next(row.number for row in rows if row.is_numeric(columns))
        splits = bool(pairs) and 2 * len(pairs) >= len(rows)
        linked = not {first for first, _ in pairs}.isdisjoint(second for _, second in pairs)
        return False, splits, linked, bool(pairs)

    best = max(SEPARATORS.values(), key=merit)
    if best not in ("\t", SPACE):
        return best
    # Tabs mixed with spaces are white space. Among tabs alone, two in a row hide an empty field.
    rows = _rows(lines, SPACE)
    numeric = [row for row in rows if row.is_numeric((0, 1))]
    if any("\t" not in row.text.strip() for row in numeric):
        return SPACE
    return "\t" if all(" " not in row.text for row in numeric or rows) else best


def _usual_width(rows: list[Row]) -> int:
    # Counted from the end, so that a tie goes to the edges rather than to a title.
    widths = Counter(len(row.fields) for row in reversed(rows) if len(row.fields) > 1)
    return widths.most_common(1)[0][0] if widths else 2


def _first_filled_columns(rows: list[Row]) -> tuple[int, int]:
    """The first two columns, after any that a spreadsheet or indentation left empty."""
    full = [row.fields for row in rows if sum(map(bool, row.fields)) > 1]
    first = min((next(i for i, field in enumerate(row) if field) for row in full), default=0)
    later = (next(i for i, field in enumerate(row) if field and i > first) for row in full)
    return first, min(later, default=first + 1)


def _mostly_numeric(rows: list[Row], columns: tuple[int, int]) -> bool:
    numeric = [row.is_numeric(columns) for row in rows]
    if True not in numeric[: MAX_PREAMBLE_ROWS + 1]:
        return False
    start = numeric.index(True)
    # Rows above the first numeric one are titles, unless they make a graph of their own.
    above = Counter(id_ for row in rows[:start] for id_ in set(row.ids(columns)))
    if sum(count > 1 for count in above.values()) > 1:
        return False
    return 2 * sum(numeric) >= len(numeric) - start


def _find_header(rows: list[Row], columns: tuple[int, int], width: int) -> Row | None:
    uses = Counter(field for row in rows for field in set(row.fields))
    first_full = next((row for row in rows if len(row.fields) == width and all(row.fields)), None)

    def unique(names: list[str]) -> bool:
        return all(uses[name] == 1 for name in names if name)

    for row in rows[:MAX_PREAMBLE_ROWS]:
        if row.is_numeric(columns):
            break
        if len(row.fields) != width:
            continue
        if header.named_ends(row.fields):
            return row
        # These names could be ids, so they count only at the top and if nothing repeats them.
        labelled = width > 2 and header.is_row_label(row.fields[0]) and all(row.fields[1:])
        if (labelled or header.paired_ends(row.fields)) and unique(row.fields):
            return row if row is first_full or row is rows[0] else None
        if sum(uses[id_] > 1 for id_ in row.ids(columns)) == 2:
            break  # an edge, so what follows is no header
    return None


def _commented_header(sample: list[tuple[int, str]], separator: str) -> Row | None:
    """The comment just above the first row, if it names the ends, as in SNAP's files."""
    last = []
    for number, text in sample:
        if is_comment(text):
            last = _rows([(number, text.lstrip("#%/ "))], separator)
        elif text.strip():
            break
    return last[0] if last and header.named_ends(last[0].fields) else None


def _named_columns(names: Row, width: int) -> tuple[int, int] | None:
    if len(names.fields) != width:
        return None
    ends = header.named_ends(names.fields) or header.paired_ends(names.fields)
    if ends is None and width > 2 and header.is_row_label(names.fields[0]):
        raise line_error(
            names.number,
            names.text,
            "the first column may be a row label. Name the id columns, as in ID_COLUMNS=2,3.",
        )
    return ends


def _refuse_row_numbers(rows: list[Row], columns: tuple[int, int], width: int) -> None:
    first = columns[0]
    wide = [row for row in rows if len(row.fields) == width > first + 2]
    numbers = [n for row in wide if (n := as_integer(row.fields[first])) is not None]
    if len(numbers) < max(MIN_NUMBERED_ROWS, len(wide) - MAX_PREAMBLE_ROWS):
        return
    if numbers == list(range(numbers[0], numbers[0] + len(numbers))):
        raise line_error(
            wide[0].number,
            wide[0].text,
            f"column {first + 1} counts up like row numbers. Name the id columns:"
            f" ID_COLUMNS={first + 2},{first + 3} or ID_COLUMNS={first + 1},{first + 2}.",
        )


def _count_titles(
    rows: list[Row], columns: tuple[int, int], numeric: bool, width: int, found: Row | None
) -> int:
    """How many rows stand before the first that looks like the other edges."""
    for index, row in enumerate(rows[: MAX_PREAMBLE_ROWS + 1]):
        if numeric:
            # Below a header only more headings are skipped, never a row that holds a number.
            damaged = found and any(as_integer(id_) is not None for id_ in row.ids(columns))
            if damaged or row.is_numeric(columns):
                return index
        elif found or len(row.ids(columns)) == 2 and _fits(row, width):
            return index
    return 0


def _fits(row: Row, width: int) -> bool:
    return len(row.fields) <= width or has_only_numbers_past(row.fields, width)


def has_only_numbers_past(fields: list[str], width: int) -> bool:
    """Are the fields beyond the usual ones weights or padding, rather than parts of a name?"""
    try:
        for field in filter(None, fields[width:]):
            float(field)
    except ValueError:
        return False
    return True
