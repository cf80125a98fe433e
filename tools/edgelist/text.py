"""From a file's bytes to numbered lines: compression, encoding and line ends."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

from tools.edgelist.model import EdgeListError, line_error

DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
OTHER_FORMATS = {
    rb"PK\x03\x04": "a zip archive or a spreadsheet: unpack it, or save it as CSV",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet: save it as CSV",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd: unpack it first",
    rb"(?s).{257}ustar": "a tar archive: unpack it first",
    rb"(\xef\xbb\xbf)?\s*(<\?xml|<!DOCTYPE|<html|<graphml)": "XML or HTML, not an edge list",
    rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])': "JSON, not an edge list",
}
# UTF-32 first: its little-endian mark begins with UTF-16's.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
NOT_UTF8 = re.compile("[\udc80-\udcff]")
# Byte-order marks (also in joined files), zero-width spaces, direction marks and DOS's end mark.
INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")


def numbered_lines(path: Path) -> Generator[tuple[int, str], None, None]:
    """Yield the lines of a file. Bytes that are not UTF-8 become lone surrogates."""
    number = 0
    try:
        with contextlib.ExitStack() as stack:
            stream = _decompressed(stack.enter_context(open(path, "rb")))
            encoding = _encoding(stream.peek(4096)[:4096])
            errors = "surrogateescape" if encoding == "utf-8" else "replace"
            text = stack.enter_context(io.TextIOWrapper(stream, encoding, errors))
            for number, raw in enumerate(text, 1):
                line = INVISIBLE.sub("", raw.rstrip("\n"))
                if CONTROL.search(line):
                    raise line_error(number, line, "it holds control characters, so is not text")
                if errors == "replace" and "\ufffd" in line:
                    raise line_error(number, line, f"it is not valid {encoding.upper()}")
                yield number, line
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise EdgeListError(error.strerror) from error
        raise EdgeListError(
            f"line {number + 1}: the compressed data is damaged or cut short ({error})"
        ) from error


def from_code_page(text: str) -> str:
    """Read text that is not UTF-8 as Latin-1, which keeps different bytes different."""
    return text.encode("utf-8", "surrogateescape").decode("latin-1")


def _decompressed(stream: io.BufferedReader) -> io.BufferedReader:
    for magic, decompress in DECOMPRESSORS.items():
        if re.match(magic, stream.peek(8)):
            return io.BufferedReader(decompress(stream))
    return stream


def _encoding(head: bytes) -> str:
    for magic, what in OTHER_FORMATS.items():
        if re.match(magic, head):
            raise EdgeListError(f"the file is {what}")
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every separator and digit.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 16 + 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"
