"""Seeded random cases, each compared with xlog.enabled = off, and shrunk if it differs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from random import Random

import psycopg
from observe import Connection, configure, rows
from random_data import KEY_FAMILIES, KeyFamily, create_tables, has_lookalikes
from random_query import random_query
from random_recursion import random_recursion
from random_settings import random_settings
from random_tree_query import random_tree_query
from shrinking import Draws, fewest, shortest

QUERIES_PER_SEED = 20
SETTINGS_PER_QUERY = 5

# The smallest genetic search: quick to plan, and good enough for tables this small.
COMMON = {"jit": "off", "geqo_pool_size": "8", "geqo_generations": "1", "statement_timeout": "20s"}
REFERENCE = {"xlog.enabled": "off", "join_collapse_limit": "1", "geqo_threshold": "7"}
TIMEOUT = "57014: canceling statement due to statement timeout"


@dataclass(frozen=True)
class Case:
    tables: list[str]
    query: str
    settings: dict[str, str]

    def script(self) -> str:
        settings = [f"SET {name} = '{value}'" for name, value in self.settings.items()]
        return ";\n".join([*self.tables, *settings, self.query])


def any_query(family: KeyFamily, rng: Random) -> str:
    kind = rng.randrange(5)
    if kind == 0:
        return random_query(rng)
    if kind <= 2:
        return random_tree_query(rng, has_lookalikes(family))
    return random_recursion(rng, family[0], has_lookalikes(family))


class Comparer:
    def __init__(self, connect: Callable[[], Connection]) -> None:
        self.connect = connect
        self.db = connect()
        self.loaded: list[str] = []

    def outcome(self, case: Case, settings: dict[str, str]) -> object:
        """The rows, or else the error. After a crash it connects again."""
        try:
            if case.tables != self.loaded:
                self.loaded = []
                self.db.execute(";".join(case.tables))
                self.loaded = case.tables
            with self.db.transaction():
                configure(self.db, COMMON | settings, scope="LOCAL")
                return rows(self.db, case.query)
        except psycopg.Error as error:
            if self.db.broken:
                self.db = self.connect()
                return "the connection was lost"
            return f"{error.sqlstate}: {error.diag.message_primary}"

    def differs(self, case: Case) -> bool:
        """Only queries that PostgreSQL answers count."""
        expected = self.outcome(case, REFERENCE)
        return not isinstance(expected, str) and self.outcome(case, case.settings) != expected

    def shrink(self, case: Case, generate: Callable[[Random], str], draws: list[float]) -> Case:
        def fails(**parts: object) -> bool:
            return self.differs(replace(case, **parts))

        kept = fewest(list(case.settings.items()), lambda items: fails(settings=dict(items)))
        case = replace(case, settings=dict(kept))
        case = replace(case, query=shortest(generate, draws, lambda query: fails(query=query)))
        drop, *rest = case.tables
        return replace(case, tables=[drop, *fewest(rest, lambda kept: fails(tables=[drop, *kept]))])

    def run(self, seed: int) -> Iterator[Case]:
        """Yield each case that agrees, and raise for the first that does not."""
        rng = Random(seed)
        family = rng.choice(KEY_FAMILIES)
        tables = create_tables(rng, family)
        generate = partial(any_query, family)
        for _ in range(QUERIES_PER_SEED):
            draws = Draws(rest=rng)
            plain = Case(tables, generate(draws), {})
            expected = self.outcome(plain, REFERENCE)
            if expected == TIMEOUT:
                continue
            assert not isinstance(expected, str), f"seed {seed}: {expected}\n{plain.query}"
            for _ in range(SETTINGS_PER_QUERY):
                case = replace(plain, settings=random_settings(rng))
                outcome = self.outcome(case, case.settings)
                if outcome != expected:
                    if outcome == self.outcome(case, case.settings | {"xlog.enabled": "off"}):
                        print(f"seed {seed}: these settings lead PostgreSQL itself astray")
                        continue
                    raise AssertionError(self.report(seed, self.shrink(case, generate, draws.made)))
                yield case

    def report(self, seed: int, case: Case) -> str:
        return (
            f"seed {seed} shrinks to:\n{case.script()};\n"
            f"PostgreSQL: {self.outcome(case, REFERENCE)}\n"
            f"xlog: {self.outcome(case, case.settings)}"
        )
