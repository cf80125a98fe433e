"""Number the vertices, deciding which spellings are the same id."""

import re
import unicodedata

from tools.edgelist.fields import SPREADSHEET_ERROR, TRAILING_COMMENT, as_integer
from tools.edgelist.text import NOT_UTF8, from_code_page

MISSING_VALUES = {"NULL", "null", "NA", "N/A", "n/a", "NaN", "nan", "None", "\\N", "-"}
ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d+")
ZERO_PADDED = re.compile(r"[+-]?0\d")
AS_TEXT = "If it is an id, add IDS=text."


class IdError(ValueError):
    """A field that is probably not an id, or that may or may not be one seen before."""


class Vertices:
    def __init__(self, numeric: bool, confirmed: bool) -> None:
        self.names: list[str] = []
        self.code_page_seen = False
        self._unicode_seen = False
        self._numeric = numeric
        self._confirmed = confirmed  # the user said what the ids are, so nothing is doubted
        self._by_spelling: dict[str, int] = {}
        self._by_key: dict[int | str | None, int] = {}

    def __contains__(self, field: str) -> bool:
        return self._key(field) in self._by_key

    def number(self, field: str) -> int:
        """The number of the vertex that a field names, new or known."""
        known = self._by_spelling.get(field)
        if known is None:
            known = self._by_spelling[field] = self._add_spelling(field)
        return known

    def look_alikes(self) -> tuple[str, str] | None:
        """Two ids that differ only in case, width or punctuation, if there are any."""
        first: dict[str, str] = {}
        for name in [] if self._numeric else self.names:
            letters = re.sub(r"\W", "", unicodedata.normalize("NFKC", name).casefold())
            if letters and (twin := first.setdefault(letters, name)) != name:
                return twin, name
        return None

    def _key(self, field: str) -> int | str | None:
        if NOT_UTF8.search(field):
            field = from_code_page(field).strip("\xa0")
        return as_integer(field) if self._numeric else unicodedata.normalize("NFC", field)

    def _add_spelling(self, field: str) -> int:
        key = self._key(field)
        if key is None:
            raise IdError(f"{field!r} is not a whole number like the other ids. {AS_TEXT}")
        if isinstance(key, str):
            self._check_text(field)
        vertex = self._by_key.setdefault(key, len(self.names))
        if vertex == len(self.names):
            self.names.append(key if isinstance(key, str) else TRAILING_COMMENT.sub("", field))
        elif self._numeric and not self._confirmed:
            earlier = self.names[vertex]
            if ZERO_PADDED.match(field) or ZERO_PADDED.match(earlier):
                raise IdError(
                    f"{field!r} may or may not be the id {earlier!r}."
                    " Add IDS=number if it is, IDS=text if not."
                )
        return vertex

    def _check_text(self, field: str) -> None:
        if "\n" in field:
            raise IdError("a quote opens here and closes on a later line")
        if NOT_UTF8.search(field):
            self.code_page_seen = True
        elif not field.isascii():
            self._unicode_seen = True
        if self._confirmed:
            return
        if self.code_page_seen and self._unicode_seen:
            raise IdError("some ids are in UTF-8 and some are not. Save the file as UTF-8.")
        if field in MISSING_VALUES or SPREADSHEET_ERROR.fullmatch(field):
            raise IdError(f"{field!r} looks like a missing value. {AS_TEXT}")
        if ROUNDED.fullmatch(field):
            raise IdError(f"{field!r} looks like a number rounded by a spreadsheet. {AS_TEXT}")
        if TRAILING_COMMENT.search(field):
            raise IdError(f"{field!r} seems to end in a comment. {AS_TEXT}")
