"""A hot standby runs every route, on the rows that it has replayed."""

import glob
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pytest
from graphs import TRIANGLE, clique, complete_graph
from observe import Connection, configure, outcomes, rows, wait_until
from psycopg import errors
from routes import EDGES, QUERIES, assert_parity

from tools.cluster import PRELOAD, Cluster, throwaway_cluster, throwaway_standby

FORCED = {"xlog.force": "all", "xlog.threads": "3", "jit": "off"}
COUNT = f"SELECT count(*) FROM {TRIANGLE}"


@dataclass
class Pair:
    primary: Cluster
    standby: Cluster

    def replay(self, *scripts: str) -> None:
        """Run scripts on the primary, and wait until the standby has all that came before."""
        with self.primary.connect() as writer, self.standby.connect() as watcher:
            for script in scripts:
                writer.execute(script)
            # A commit sends the log at once, which a VACUUM or an open transaction would not.
            (position,) = writer.execute("SELECT pg_logical_emit_message(true, '', '')").fetchone()
            replayed = f"SELECT pg_last_wal_replay_lsn() >= '{position}'"
            wait_until(lambda: watcher.execute(replayed).fetchone()[0])


@pytest.fixture(scope="module")
def servers() -> Iterator[Pair]:
    with (
        throwaway_cluster(PRELOAD | {"autovacuum": "off"}) as primary,
        throwaway_standby(primary, PRELOAD | {"max_standby_streaming_delay": "0"}) as standby,
    ):
        yield Pair(primary, standby)


@pytest.fixture
def replica(servers: Pair) -> Iterator[Connection]:
    """A session of the standby that is older than the extension."""
    servers.replay("DROP EXTENSION IF EXISTS xlog", "DROP TABLE IF EXISTS e")
    with servers.standby.connect() as db:
        configure(db, FORCED)
        db.execute("SELECT FROM pg_am a JOIN pg_am b USING (amtype)")
        servers.replay("CREATE EXTENSION xlog")
        yield db


def test_every_route_gives_the_primarys_rows(servers: Pair, replica: Connection) -> None:
    servers.replay(f"CREATE TABLE e AS {EDGES}; ANALYZE e")
    assert replica.execute("SELECT pg_is_in_recovery()").fetchone() == (True,)
    with servers.primary.connect() as primary:
        configure(primary, {"xlog.enabled": "off"})
        for route, query in QUERIES.values():
            assert_parity(replica, route, query)
            assert rows(replica, query) == rows(primary, query)


def test_functions_and_views_need_no_write(servers: Pair, replica: Connection) -> None:
    servers.replay(f"CREATE TABLE e AS {EDGES}; ANALYZE e")
    replica.execute("SELECT xlog_reset(), xlog_reset_cluster(); RESET xlog.force")
    assert replica.execute(f"SELECT decision FROM xlog_explain($${COUNT}$$)").fetchall() == [
        ("promoted",)
    ]
    assert replica.execute(f"SELECT equal FROM xlog_verify($${COUNT}$$)").fetchone() == (True,)
    for view in ("xlog_counters", "xlog_cluster_counters"):
        assert replica.execute(f"SELECT sum(dispatched) FROM {view}").fetchone() == (1,)
    assert replica.execute("SELECT count(*) FROM xlog_relation_stats").fetchone() == (1,)


def test_replayed_changes_show_as_the_snapshot_allows(servers: Pair, replica: Connection) -> None:
    def triangles() -> int:
        assert outcomes(replica, COUNT) == [("triangle", "dispatched")]
        return replica.execute(COUNT).fetchone()[0]

    # The pages are all-visible, which on a standby does not hold for every snapshot.
    servers.replay(complete_graph(5), "VACUUM e")
    assert triangles() == 10
    replica.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
    assert triangles() == 10
    with servers.primary.connect() as writer, writer.transaction():
        writer.execute("INSERT INTO e SELECT generate_series(1, 5), 6, 1")
        servers.replay()
        assert triangles() == 10
    servers.replay()
    assert triangles() == 10
    replica.execute("COMMIT")
    assert triangles() == 20
    servers.replay("DELETE FROM e WHERE src < 3", "VACUUM FULL e")
    assert triangles() == 4

    servers.replay("DROP EXTENSION xlog")
    assert outcomes(replica, COUNT) == []


CONFLICTS = {
    "lock": ("TRUNCATE e",),
    "snapshot": ("DELETE FROM e WHERE src < 100", "VACUUM (TRUNCATE off) e"),
}
ENDLESS = {
    "fused": f"SELECT count(*) FROM {clique(7)} WHERE e01.w <= e02.w",
    "listed": f"SELECT sum(e01.src::float8) FROM {clique(5)}",
}


@pytest.mark.parametrize("conflict", CONFLICTS.values(), ids=CONFLICTS.keys())
@pytest.mark.parametrize("query", ENDLESS.values(), ids=ENDLESS.keys())
def test_recovery_conflict_cancels_a_threaded_join(
    servers: Pair, replica: Connection, query: str, conflict: tuple[str, ...]
) -> None:
    servers.replay(complete_graph(400))
    pid = replica.info.backend_pid

    def has_workers() -> bool:
        return len(glob.glob(f"/proc/{pid}/task/*")) > 1

    with servers.standby.connect() as bystander, ThreadPoolExecutor(1) as pool:
        running = pool.submit(replica.execute, query)
        try:
            wait_until(lambda: running.done() or has_workers())
            servers.replay(*conflict)
            wait_until(running.done)
        finally:
            if not running.done():
                bystander.execute(f"SELECT pg_cancel_backend({pid})")
        assert isinstance(running.exception(), errors.SerializationFailure)
        assert "conflict with recovery" in str(running.exception())
        # After a crash the server would have closed this connection too.
        assert bystander.execute("SELECT 1").fetchone() == (1,)
    wait_until(lambda: not has_workers())

    servers.replay("DROP TABLE e", complete_graph(5))
    try:
        assert_parity(replica, "triangle", COUNT)
    except errors.OperationalError:
        # Recovery repeats its signal, and one that comes during the abort ends the session.
        ending = f"[{pid}] FATAL:  terminating connection due to conflict with recovery"
        assert ending in servers.standby.log_path.read_text()
