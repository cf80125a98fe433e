"""The reader's options on a command line."""

import argparse
import re

from tools.edgelist.fields import SEPARATORS
from tools.edgelist.model import Options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--skip", type=_line_count, help="lines before the first edge")
    parser.add_argument("--separator", choices=SEPARATORS)
    parser.add_argument("--id-columns", type=_columns, help="as in 2,3; the first column is 1")
    parser.add_argument("--ids", choices=("number", "text"), help="how ids are compared")


def options_from(arguments: argparse.Namespace) -> Options:
    return Options(
        skip=arguments.skip,
        separator=SEPARATORS.get(arguments.separator),
        id_columns=arguments.id_columns,
        numeric=arguments.ids == "number" if arguments.ids else None,
    )


def _line_count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of lines")
    return int(text)


def _columns(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"([1-9][0-9]*), *([1-9][0-9]*)", text)
    if not match or match[1] == match[2]:
        raise argparse.ArgumentTypeError(f"{text!r} is not two different columns, as in 2,3")
    return int(match[1]) - 1, int(match[2]) - 1
