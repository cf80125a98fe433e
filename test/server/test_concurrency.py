"""Joins beside other transactions, and beside parallel workers."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from graphs import TRIANGLE, complete_graph
from observe import Connection, configure, outcomes, rows, wait_until
from psycopg import errors

from tools.cluster import Cluster

COUNT = f"SELECT count(*) FROM {TRIANGLE}"


def rows_after_waiting(cluster: Cluster, db: Connection, change: str, query: str) -> Counter:
    """The rows of a query that has to wait for `change`, and so rechecks what that touched."""
    db.execute("DROP TABLE IF EXISTS e, v; CREATE TABLE v AS SELECT generate_series(1, 6) id, 0 n")
    db.execute(complete_graph(6))
    blockers = f"SELECT pg_blocking_pids({db.info.backend_pid})"
    with cluster.connect(dbname=db.info.dbname) as other, ThreadPoolExecutor(1) as pool:
        with other.transaction():
            other.execute(change)
            waiting = pool.submit(rows, db, query)
            wait_until(lambda: other.execute(blockers).fetchone()[0])
        return waiting.result()


@pytest.mark.parametrize(
    ("change", "query"),
    [
        ("UPDATE e SET w = 2 WHERE src = 2", f"SELECT * FROM {TRIANGLE} FOR UPDATE"),
        ("UPDATE e SET dst = 9 WHERE dst = 4", f"SELECT * FROM {TRIANGLE} FOR UPDATE OF b"),
        ("UPDATE e SET w = dst WHERE src = 2", f"SELECT * FROM {TRIANGLE} WHERE b.w < 5 FOR SHARE"),
        ("DELETE FROM e WHERE src = 2", f"SELECT * FROM {TRIANGLE} FOR UPDATE OF a"),
        (
            "UPDATE v SET n = id",
            f"UPDATE v SET n = n + a.src FROM {TRIANGLE} "
            "WHERE id = a.src AND n <> 2 RETURNING id, n",
        ),
        (
            "UPDATE v SET n = id",
            f"UPDATE v SET n = ({COUNT} WHERE a.src > n) RETURNING id, n",
        ),
    ],
    ids=["carried column", "key", "condition", "delete", "update from", "subquery"],
)
def test_recheck_after_a_concurrent_update(
    cluster: Cluster, db: Connection, change: str, query: str
) -> None:
    configure(db, {"xlog.enabled": "off", "xlog.force": "all"})
    expected = rows_after_waiting(cluster, db, change, query)
    configure(db, {"xlog.enabled": "on"})
    assert rows_after_waiting(cluster, db, change, query) == expected
    assert outcomes(db, query) == [("triangle", "dispatched")]


def test_recheck_is_counted_as_unsupported(cluster: Cluster, db: Connection) -> None:
    configure(db, {"xlog.force": "all"})
    query = f"UPDATE v SET n = ({COUNT} WHERE a.src > n) WHERE id = 1 RETURNING n"
    rows_after_waiting(cluster, db, "UPDATE v SET n = id", query)
    assert db.execute("TABLE xlog_declines").fetchall() == [("triangle", "unsupported", 1)]


def test_pages_are_read_under_the_snapshot(cluster: Cluster, db: Connection) -> None:
    db.execute(complete_graph(6))
    configure(db, {"xlog.force": "all"})
    with cluster.connect(dbname=db.info.dbname) as other:
        db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        other.execute("DELETE FROM e WHERE dst = 6; INSERT INTO e VALUES (9, 9)")
        other.execute("VACUUM e")
        assert db.execute(COUNT).fetchone() == (20,)
        db.execute("COMMIT")
    assert db.execute(COUNT).fetchone() == (11,)
    assert outcomes(db, COUNT) == [("triangle", "dispatched")]


def test_write_skew_is_caught(cluster: Cluster, db: Connection) -> None:
    db.execute(complete_graph(6))
    with cluster.connect(dbname=db.info.dbname) as other:
        for session in (db, other):
            session.execute("SET xlog.force = 'all'; BEGIN ISOLATION LEVEL SERIALIZABLE")
            assert outcomes(session, COUNT) == [("triangle", "dispatched")]
        for session in (db, other):
            session.execute("INSERT INTO e VALUES (9, 9)")
        db.execute("COMMIT")
        with pytest.raises(errors.SerializationFailure):
            other.execute("COMMIT")


@pytest.mark.parametrize(
    "query",
    [
        COUNT,
        f"SELECT a.src, sum(b.w) FROM {TRIANGLE} GROUP BY 1",
        f"SELECT i, n FROM generate_series(1, 3) i LEFT JOIN ({COUNT}) t (n) ON n > i",
    ],
    ids=["count", "listing", "rescan"],
)
def test_embedded_plan_runs_with_parallel_workers(db: Connection, query: str) -> None:
    db.execute(complete_graph(130))
    configure(db, {"xlog.enabled": "off"})
    expected = rows(db, query)
    free = ["parallel_setup_cost", "parallel_tuple_cost", "min_parallel_table_scan_size"]
    configure(db, dict.fromkeys(free, "0") | {"enable_material": "off"})
    configure(db, {"xlog.enabled": "on", "xlog.force": "all", "xlog.work_mem": "64kB"})
    assert any("Gather" in line for (line,) in db.execute(f"EXPLAIN {query}"))
    assert outcomes(db, query) == [("triangle", "memory")]
    assert rows(db, query) == expected


def test_rewrite_by_another_session_is_forgotten(cluster: Cluster, db: Connection) -> None:
    db.execute(complete_graph(6))
    configure(db, {"xlog.force": "all"})
    observed = "SELECT relation::text FROM xlog_relation_stats"
    db.execute(f"SELECT count(*) FROM {TRIANGLE}")
    with cluster.connect(dbname=db.info.dbname) as other:
        assert other.execute(observed).fetchall() == []
        assert db.execute(observed).fetchall() == [("e",)]
        other.execute("VACUUM FULL e")
    assert db.execute(observed).fetchall() == []
