"""Random queries give the same rows with xlog as without, on every route and backend.

XLOG_SEEDS=first-last runs other seeds than the usual ones. Each is a hundred cases.
"""

import os
from collections.abc import Iterator
from functools import partial
from random import Random

import pytest
from cuda_server import CudaServer, cuda_server
from differential import Case, Comparer, any_query
from observe import Connection
from random_data import KEY_FAMILIES, create_tables
from shrinking import Draws

from tools.cuda import modules_to_test


@pytest.fixture(scope="module")
def server() -> Iterator[CudaServer]:
    with cuda_server() as running:
        yield running


def connect(server: CudaServer) -> Connection:
    """With the real module if there is a device, and else the emulated one."""
    server.cluster.wait_until_ready()
    db = server.connect(list(modules_to_test().values())[-1])
    db.execute("RESET xlog.backend; RESET xlog.force")
    return db


def test_random_queries_give_postgresqls_rows(server: CudaServer):
    first, last = map(int, os.environ.get("XLOG_SEEDS", "1-60").split("-"))
    comparer = Comparer(partial(connect, server))
    cases = sum(1 for seed in range(first, last + 1) for _ in comparer.run(seed))

    counters = comparer.db.execute(
        "SELECT route, dispatched - on_device, on_device, fused, count, failed FROM xlog_counters"
        " LEFT JOIN (SELECT * FROM xlog_declines WHERE reason = 'memory') d USING (route)"
    ).fetchall()
    print(
        f"\n{cases} cases; dispatched on the CPU, on the device, fused, out of memory: {counters}"
    )
    for route, *counts, failed in counters:
        assert all(counts), f"{route} did not run in every way"
        assert failed == 0


def test_a_failure_is_shrunk(server: CudaServer):
    """The planted fault is a setting that changes how dates are printed."""
    family = next(family for family in KEY_FAMILIES if "date" in family[0])
    generate = partial(any_query, family)
    comparer = Comparer(partial(connect, server))
    settings = {"xlog.force": "all", "DateStyle": "German", "xlog.threads": "3"}
    tables = create_tables(Random(1), family)

    for seed in range(100):
        draws = Draws(rest=Random(seed))
        case = Case(tables, generate(draws), settings)
        if len(case.query) > 500 and comparer.differs(case):
            break
    small = comparer.shrink(case, generate, draws.made)
    assert comparer.differs(small)
    assert small.settings == {"DateStyle": "German"}
    assert len(small.query) < len(case.query) * 0.7
    assert sum("INSERT" in statement for statement in small.tables) <= 5
