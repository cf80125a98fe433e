"""The counters of the whole cluster, beside those of each session."""

import pytest
from graphs import TRIANGLE, complete_graph
from observe import Connection, configure
from psycopg import errors

from tools.cluster import Cluster, throwaway_cluster

COUNT = f"SELECT count(*) FROM {TRIANGLE}"


def counts(db: Connection, prefix: str) -> tuple[object, ...]:
    """The triangle's promoted, dispatched and declined, and then all declines."""
    counters = f"SELECT promoted, dispatched, declined FROM {prefix}_counters"
    return (
        *db.execute(f"{counters} WHERE route = 'triangle'").fetchone(),
        db.execute(f"TABLE {prefix}_declines").fetchall(),
    )


def test_sessions_add_up(cluster: Cluster, db: Connection) -> None:
    db.execute(complete_graph(6))
    db.execute("SELECT xlog_reset_cluster()")
    configure(db, {"xlog.force": "all"})
    db.execute(COUNT)
    killed = [("triangle", "kill switch", 1)]
    with cluster.connect(dbname=db.info.dbname) as other:
        configure(other, {"xlog.force": "all"})
        other.execute(COUNT)
        configure(other, {"xlog.enable_triangle": "off"})
        other.execute(COUNT)
        assert counts(other, "xlog") == (1, 1, 1, killed)
        other.execute("SELECT xlog_reset()")
    assert counts(db, "xlog_cluster") == (2, 2, 1, killed)

    db.execute("SELECT xlog_reset_cluster()")
    assert counts(db, "xlog_cluster") == (0, 0, 0, [])
    assert counts(db, "xlog") == (1, 1, 0, [])


def test_anyone_reads_and_only_the_granted_reset(db: Connection) -> None:
    db.execute(complete_graph(6))
    db.execute("SELECT xlog_reset_cluster()")
    configure(db, {"xlog.force": "all"})
    db.execute(COUNT)
    with db.transaction(force_rollback=True):
        db.execute("CREATE ROLE watcher; SET ROLE watcher; SELECT xlog_reset()")
        with pytest.raises(errors.InsufficientPrivilege), db.transaction():
            db.execute("SELECT xlog_reset_cluster()")
        assert counts(db, "xlog_cluster") == (1, 1, 0, [])

        db.execute("RESET ROLE; GRANT EXECUTE ON FUNCTION xlog_reset_cluster() TO watcher")
        db.execute("SET ROLE watcher; SELECT xlog_reset_cluster()")
        assert counts(db, "xlog_cluster") == (0, 0, 0, [])


def test_without_preloading_only_the_session_counts() -> None:
    with throwaway_cluster() as bare, bare.connect() as db:
        db.execute(f"CREATE EXTENSION xlog; {complete_graph(6)}")
        configure(db, {"xlog.force": "all"})
        db.execute(COUNT)
        assert counts(db, "xlog") == (1, 1, 0, [])
        for source in ("xlog_cluster_counters", "xlog_cluster_declines", "xlog_reset_cluster()"):
            with pytest.raises(errors.ObjectNotInPrerequisiteState) as refusal:
                db.execute(f"SELECT * FROM {source}")
            assert "shared_preload_libraries" in refusal.value.diag.message_hint
