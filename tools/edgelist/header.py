"""Recognise a header by its column names."""

import re

SOURCES = {"source", "src", "from", "start", "origin", "head", "follower", "parent", "sender"}
TARGETS = {"target", "tgt", "dst", "dest", "destination", "to", "end", "tail"}
TARGETS |= {"followee", "followed", "child", "receiver", "recipient"}
ROW_LABELS = {"", "id", "index", "row", "no", "edge", "edgeid"}
FILLER = re.compile(r"^(node|vertex|id)+(?=.)|(?<=.)(node|vertex|user|name|id)+$")


def named_ends(fields: list[str]) -> tuple[int, int] | None:
    """The columns whose names say that they are an edge's ends: source and target, from and to."""
    names = [FILLER.sub("", _plain(field)) for field in fields]
    source = next((i for i, name in enumerate(names) if name in SOURCES), None)
    target = next((i for i, name in enumerate(names) if name in TARGETS), None)
    return None if source is None or target is None else (source, target)


def paired_ends(fields: list[str]) -> tuple[int, int] | None:
    """The columns named as a pair: node1 and node2, user_a and user_b. These could be ids too."""
    names = [FILLER.sub("", _plain(field)) for field in fields]
    for first, field in enumerate(fields):
        for one, two in ("12", "ab"):
            if _plain(field)[:1].isalpha() and len(_plain(field)) > 1 and names[first][-1] == one:
                partner = names[first][:-1] + two
                if partner in names:
                    return first, names.index(partner)
    return None


def is_row_label(field: str) -> bool:
    """Does this column name say that the column numbers the rows?"""
    return _plain(field) in ROW_LABELS


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
