"""Every way to load the library works, and CREATE EXTENSION says when one is needed."""

import re
from collections.abc import Iterator

import pytest
from graphs import TRIANGLE, complete_graph
from observe import Connection, outcomes
from psycopg import sql

from tools.cluster import Cluster, throwaway_cluster

DISPATCHED = [("triangle", "dispatched")]


@pytest.fixture(scope="module")
def bare_cluster() -> Iterator[Cluster]:
    """A server that has xlog installed and does not preload it."""
    with throwaway_cluster() as running:
        yield running


def create_database(cluster: Cluster, name: str) -> None:
    with cluster.connect() as admin:
        admin.execute(sql.SQL("CREATE DATABASE {}").format(sql.Identifier(name)))
    with cluster.connect(dbname=name) as db:
        db.execute(complete_graph(10))


def create_extension(db: Connection) -> list[tuple[str, str]]:
    """Returns the message and hint of each notice."""
    notices = []
    db.add_notice_handler(lambda note: notices.append((note.message_primary, note.message_hint)))
    db.execute("CREATE EXTENSION xlog")
    return notices


def triangle_outcomes(db: Connection) -> list[tuple[str, str]]:
    db.execute("SET xlog.force = 'all'")
    return outcomes(db, f"SELECT count(*) FROM {TRIANGLE}")


def test_no_notice_when_preloaded(cluster: Cluster, db: Connection) -> None:
    db.execute(complete_graph(10))
    db.execute("DROP EXTENSION xlog")
    with cluster.connect(dbname=db.info.dbname) as other:
        other.execute("SET xlog.force = 'all'")
        other.execute(f"PREPARE counting AS SELECT count(*) FROM {TRIANGLE}")
        assert outcomes(other, "EXECUTE counting") == []
        assert create_extension(db) == []
        assert outcomes(other, "EXECUTE counting") == DISPATCHED
        db.execute("DROP EXTENSION xlog")
        assert outcomes(other, "EXECUTE counting") == []


@pytest.mark.parametrize(
    ("name", "others"),
    [("plain", ""), ('Odd "name"', "plpgsql"), ("with_path", "$libdir/plpgsql")],
)
def test_following_the_hint_reaches_new_sessions(
    bare_cluster: Cluster, name: str, others: str
) -> None:
    create_database(bare_cluster, name)
    with bare_cluster.connect(dbname=name, options=f"-c session_preload_libraries={others}") as db:
        [(message, hint)] = create_extension(db)
        assert "new sessions do not load it" in message
        assert triangle_outcomes(db) == DISPATCHED
        with bare_cluster.connect(dbname=name) as later:
            assert triangle_outcomes(later) == []
        db.execute(re.search(r"ALTER DATABASE .*;", hint)[0])

    with bare_cluster.connect(dbname=name) as db:
        assert triangle_outcomes(db) == DISPATCHED
        assert others in db.execute("SHOW session_preload_libraries").fetchone()[0]
        db.execute("DROP EXTENSION xlog")
        assert create_extension(db) == []


def test_load_reaches_prepared_statements(bare_cluster: Cluster) -> None:
    create_database(bare_cluster, "loaded")
    with bare_cluster.connect(dbname="loaded") as db:
        create_extension(db)
    with bare_cluster.connect(dbname="loaded") as db:
        db.execute("SET xlog.force = 'all'")
        db.execute(f"PREPARE counting AS SELECT count(*) FROM {TRIANGLE}")
        assert outcomes(db, "EXECUTE counting") == []
        db.execute("LOAD 'xlog'")
        assert outcomes(db, "EXECUTE counting") == DISPATCHED
