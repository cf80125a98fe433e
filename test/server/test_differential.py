"""Random queries give the same rows through xlog, through its embedded plan and without it.

XLOG_SEEDS=first-last runs other seeds than the usual ones.
"""

import os
from collections import Counter
from random import Random

from observe import Connection, configure, outcomes, rows
from random_data import create_tables
from random_query import random_query, random_settings

QUERIES_PER_SEED = 8

# The smallest genetic search: quick to plan, and good enough for tables this small.
COMMON = {"jit": "off", "geqo_pool_size": "8", "geqo_generations": "1", "statement_timeout": "60s"}
REFERENCE = {"xlog.enabled": "off", "join_collapse_limit": "1", "geqo_threshold": "7"}


def seeds() -> range:
    first, last = os.environ.get("XLOG_SEEDS", "1-60").split("-")
    return range(int(first), int(last) + 1)


def compare(db: Connection, query: str, settings: dict[str, str]) -> list[tuple[str, str]]:
    db.execute("RESET ALL")
    configure(db, COMMON | REFERENCE)
    expected = rows(db, query)

    db.execute("RESET ALL")
    seen = []
    for force, work_mem in (("", "1GB"), ("all", "1GB"), ("all", "64kB")):
        configure(db, COMMON | settings | {"xlog.force": force, "xlog.work_mem": work_mem})
        assert rows(db, query) == expected, f"xlog.force = '{force}', xlog.work_mem = {work_mem}"
        seen += outcomes(db, query)
    return seen


def test_random_queries_give_postgresqls_rows(db: Connection) -> None:
    seen: Counter[tuple[str, str]] = Counter()
    for seed in seeds():
        rng = Random(seed)
        db.execute(create_tables(rng))
        for _ in range(QUERIES_PER_SEED):
            query, settings = random_query(rng), random_settings(rng)
            try:
                seen.update(compare(db, query, settings))
            except Exception as error:
                raise AssertionError(f"seed {seed}, {settings}:\n{query}") from error

    for route in ("triangle", "4cycle", "clique"):
        assert seen[route, "dispatched"] > 0, seen
        assert seen[route, "memory"] > 0, seen
