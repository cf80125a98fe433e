"""sqlsmith's random statements, with every route forced, crash nothing and raise no internal error.

It runs only if XLOG_SQLSMITH_SECONDS says for how long, and needs the package sqlsmith.
XLOG_SQLSMITH_SEED repeats the run that printed that seed.
"""

import contextlib
import csv
import os
import subprocess
from random import Random

import psycopg
import pytest
from every_route import QUERIES, graph
from graphs import CYCLE, TRIANGLE
from observe import configure

from tools.cluster import PRELOAD, throwaway_cluster

SECONDS = os.environ.get("XLOG_SQLSMITH_SECONDS")
LOGGING = {"logging_collector": "on", "log_destination": "csvlog", "log_rotation_size": "0"}
STATE, MESSAGE, STATEMENT = 12, 13, 19  # fields of the log

# sqlsmith joins on equalities, but writes no cycle and no recursion. So it gets views of them.
VIEWS = [
    *QUERIES.values(),
    f"SELECT a.src, b.dst, c.w, b.name FROM {TRIANGLE}",
    f"SELECT a.src, c.dst, d.w FROM {CYCLE}",
    "SELECT a.src, count(*), max(b.name) FROM e a JOIN e b ON b.src = a.dst GROUP BY 1",
    "WITH RECURSIVE r(x, y, n) AS (SELECT src, dst, 0 FROM e UNION"
    " SELECT x, dst, n + 1 FROM r JOIN e ON src = y WHERE n < 2) TABLE r",
]


def fails_natively_too(db: psycopg.Connection, statement: str, message: str) -> bool:
    try:
        with db.transaction(force_rollback=True):
            configure(db, {"xlog.enabled": "off", "statement_timeout": "10s"}, scope="LOCAL")
            db.execute(statement.encode())
    except psycopg.Error as error:
        return error.diag.message_primary == message
    return False


@pytest.mark.skipif(not SECONDS, reason="XLOG_SQLSMITH_SECONDS is not set")
def test_sqlsmith():
    with throwaway_cluster(PRELOAD | LOGGING | {"jit": "off"}) as cluster, cluster.connect() as db:
        db.execute(
            "CREATE EXTENSION xlog; CREATE ROLE smith LOGIN; GRANT ALL ON SCHEMA public TO smith"
        )
        # Given nonsense it raises an internal error, which a replay need not repeat.
        db.execute("REVOKE EXECUTE ON FUNCTION amvalidate FROM PUBLIC")
        db.execute(f"ALTER ROLE smith SET xlog.force = 'all'; SET ROLE smith; {graph(12, 3)}")
        for number, view in enumerate(VIEWS):
            db.execute(f"CREATE VIEW v{number} (first) AS {view}")

        seed = os.environ.get("XLOG_SQLSMITH_SEED") or Random().randrange(2**31)
        with contextlib.suppress(subprocess.TimeoutExpired):
            subprocess.run(
                [
                    "sqlsmith",
                    "--target=user=smith dbname=postgres",
                    "--exclude-catalog",
                    f"--seed={seed}",
                ],
                env=cluster.environment(),
                timeout=float(SECONDS),
                capture_output=True,
                check=True,
            )

        # This connection would not have outlived a crash.
        counters = db.execute("SELECT route, dispatched FROM xlog_cluster_counters").fetchall()
        statements = db.execute(
            "SELECT xact_commit + xact_rollback FROM pg_stat_database WHERE datname = 'postgres'"
        ).fetchone()[0]
        print(f"\nseed {seed}: {statements} transactions; dispatched {counters}")
        csv.field_size_limit(2**30)
        internal = {
            entry[MESSAGE]: entry[STATEMENT]
            for log in (cluster.socket_dir / "data" / "log").glob("*.csv")
            for entry in csv.reader(log.open(errors="replace", newline=""))
            if len(entry) > STATEMENT and entry[STATE].startswith("XX")
        }
        ours = [f"-- {m}\n{s};" for m, s in internal.items() if not fails_natively_too(db, s, m)]
        if ours:
            pytest.fail("\n".join(ours), pytrace=False)
        assert sum(dispatched > 0 for _, dispatched in counters) >= len(counters) - 1
