"""From a line to its fields, and from a field to a number.

The csv module knows neither runs of mixed white space, nor padding after a closing quote, nor
two kinds of quotes in one file.
"""

import functools
import re
from decimal import Decimal

SPACE = " "  # stands for any run of white space
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": SPACE}
COMMENT_MARKS = ("#", "%", "//")
SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|NUM|NULL|DIV/0|SPILL)!)")
TRAILING_COMMENT = re.compile(r"\s+#(\s.*|$)")
DECIMAL = re.compile(r"[+-]?\d{1,100}(\.\d{1,100})?([eE]\+\d{1,2})?", re.ASCII)
THOUSANDS = re.compile(r"[+-]?\d{1,3}\.\d{3}")


class QuoteError(ValueError):
    """A field opens with a quote and does not end with one."""


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS) and not SPREADSHEET_ERROR.match(line.lstrip())


def split(line: str, separator: str) -> list[str]:
    """The fields of a line, trimmed and unquoted."""
    if separator == SPACE:
        line = line.strip()
    if '"' in line or "'" in line:
        return _split_quoted(line, separator)
    if separator == SPACE:
        return TRAILING_COMMENT.sub("", line).split()
    return [field.strip() for field in line.split(separator)]


def as_integer(field: str) -> int | None:
    """The integer that a field spells exactly, as in 7, 007, 7.0 or 7.000e+00."""
    if field.isdigit() and field.isascii() and len(field) <= 100:
        return int(field)
    field = TRAILING_COMMENT.sub("", field)
    if not DECIMAL.fullmatch(field) or THOUSANDS.fullmatch(field):
        return None
    value = Decimal(field)
    rounded = int(value.as_tuple().exponent) > 0  # a spreadsheet's 1.23E+15
    return int(value) if not rounded and value == int(value) else None


def _split_quoted(line: str, separator: str) -> list[str]:
    pattern = _field_pattern(separator)
    fields = []
    position = 0
    while match := pattern.match(line, position):
        if match["double"] is not None:
            fields.append(match["double"].replace('""', '"').strip())
        elif match["single"] is not None:
            fields.append(match["single"].replace("''", "'").strip())
        else:
            fields.append(match["bare"].strip())
        if not match["end"]:
            return fields
        position = match.end()
    raise QuoteError


@functools.cache
def _field_pattern(separator: str) -> re.Pattern[str]:
    stop = r"\s" if separator == SPACE else re.escape(separator)
    end = r"\s+" if separator == SPACE else stop
    pad = rf"[^\S{stop}]*"
    # A single quote may be an apostrophe ('s-Hertogenbosch), so it falls back to a bare field.
    return re.compile(
        rf"""(?:{pad}"(?P<double>(?:[^"]|"")*)"{pad}"""
        rf"""|{pad}'(?P<single>(?:[^']|'')*)'{pad}"""
        rf"""|(?!{pad}")(?P<bare>[^{stop}]*))(?P<end>{end}|\Z)"""
    )
