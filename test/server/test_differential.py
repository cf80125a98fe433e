"""Random queries give the same rows through xlog, through its embedded plan and without it.

XLOG_SEEDS=first-last runs other seeds than the usual ones.
"""

import os
from collections import Counter
from random import Random

from observe import Connection, configure, outcomes, rows
from random_data import KEY_FAMILIES, create_tables, has_lookalikes
from random_query import random_query, random_settings
from random_recursion import random_recursion
from random_tree_query import random_tree_query

QUERIES_PER_SEED = 18
CERTIFIED = "triangle,4cycle,clique"
RECURSIVE = ("delta_dense", "delta_sparse", "delta_hash")

# The smallest genetic search: quick to plan, and good enough for tables this small.
COMMON = {"jit": "off", "geqo_pool_size": "8", "geqo_generations": "1", "statement_timeout": "60s"}
REFERENCE = {"xlog.enabled": "off", "join_collapse_limit": "1", "geqo_threshold": "7"}


def seeds() -> range:
    first, last = os.environ.get("XLOG_SEEDS", "1-60").split("-")
    return range(int(first), int(last) + 1)


def compare(
    db: Connection, query: str, settings: dict[str, str], forced: str
) -> list[tuple[str, str]]:
    db.execute("RESET ALL")
    configure(db, COMMON | REFERENCE)
    expected = rows(db, query)

    db.execute("RESET ALL")
    seen = []
    for force, work_mem in (("", "1GB"), (forced, "1GB"), (forced, "64kB")):
        configure(db, COMMON | settings | {"xlog.force": force, "xlog.work_mem": work_mem})
        assert rows(db, query) == expected, f"xlog.force = '{force}', xlog.work_mem = {work_mem}"
        seen += outcomes(db, query)
    return seen


def test_random_queries_give_postgresqls_rows(db: Connection) -> None:
    seen: Counter[tuple[str, str]] = Counter()
    for seed in seeds():
        rng = Random(seed)
        family = rng.choice(KEY_FAMILIES)
        db.execute(create_tables(rng, family))
        for number in range(QUERIES_PER_SEED):
            settings = random_settings(rng)
            if number % 3 == 0:
                query, forced = random_query(rng), rng.choice(["all", CERTIFIED])
            elif number % 3 == 1:
                query, forced = random_recursion(rng, family[0], has_lookalikes(family)), "all"
            else:
                query, forced = random_tree_query(rng, has_lookalikes(family)), "all"
            try:
                seen.update(compare(db, query, settings, forced))
            except Exception as error:
                raise AssertionError(f"seed {seed}, {forced}, {settings}:\n{query}") from error

    for route in ("triangle", "4cycle", "clique", "chain", "free_join", *RECURSIVE):
        assert seen[route, "dispatched"] > 0, seen
        assert seen[route, "memory"] > 0, seen
