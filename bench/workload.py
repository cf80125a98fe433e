"""A workload folder: tables.sql, queries.toml, and server settings in README.md."""

import re
from dataclasses import dataclass
from pathlib import Path

import tomli

from tools.cli import ToolError

SETTING = re.compile(r"`([a-z_.]+)=([^`\s]+)`")


@dataclass(frozen=True)
class Query:
    group: str
    name: str
    sql: str
    answer: str  # as `psql -At` prints it


@dataclass(frozen=True)
class Workload:
    tables: Path
    queries: list[Query]
    settings: dict[str, str]


def read_workload(folder: Path) -> Workload:
    tables, queries, readme = (folder / f for f in ("tables.sql", "queries.toml", "README.md"))
    for path in (tables, queries):
        if not path.is_file():
            raise ToolError(f"{path} does not exist. Set WORKLOAD to a folder that has one.")
    settings = SETTING.findall(readme.read_text("utf-8", "replace")) if readme.is_file() else []
    return Workload(tables.resolve(), _read_queries(queries), dict(settings))


def select(queries: list[Query], only: str) -> list[Query]:
    """The queries that a list of names and groups picks; all of them if it is empty."""
    wanted = set(only.replace(",", " ").split())
    known = dict.fromkeys([*(q.group for q in queries), *(q.name for q in queries)])
    if unknown := sorted(wanted - known.keys()):
        raise ToolError(f"no query or group is named {unknown[0]}. There are: {', '.join(known)}")
    return [query for query in queries if not wanted or wanted & {query.name, query.group}]


def _read_queries(path: Path) -> list[Query]:
    try:
        groups = tomli.loads(path.read_text("utf-8-sig"))
    except (OSError, ValueError) as error:
        raise ToolError(f"{path}: {error}") from error
    queries = []
    for group, members in groups.items():
        if not isinstance(members, dict):
            raise ToolError(f"{path}: {group} stands outside any [group.query] table")
        for name, entry in members.items():
            for key in ("sql", "answer"):
                if not isinstance(entry, dict) or not isinstance(entry.get(key), str):
                    raise ToolError(f"{path}: [{group}.{name}] needs the string `{key}`")
            queries.append(Query(group, name, entry["sql"].strip(), entry["answer"]))
    if not queries:
        raise ToolError(f"{path} holds no query")
    return queries
