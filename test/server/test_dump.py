"""A dump restores, and DROP EXTENSION leaves nothing behind."""

import subprocess

from observe import Connection, configure
from routes import EDGES, QUERIES, assert_parity

from tools.cluster import Cluster

CATALOGS = ("pg_class", "pg_proc", "pg_type", "pg_depend", "pg_description", "pg_init_privs")


def test_a_dump_restores(cluster: Cluster, db: Connection):
    route, query = QUERIES["grouped triangle"]
    db.execute(f"CREATE TABLE e AS {EDGES}; CREATE MATERIALIZED VIEW kept AS {query}")
    db.execute("CREATE SCHEMA moved; ALTER EXTENSION xlog SET SCHEMA moved")
    db.execute("CREATE VIEW watched AS TABLE moved.xlog_counters")
    dump = subprocess.check_output(
        [cluster.bindir / "pg_dump", db.info.dbname], env=cluster.environment(), text=True
    )

    db.execute("CREATE DATABASE restored")
    cluster.psql("restored", stdin=dump)
    with cluster.connect(dbname="restored") as restored:
        configure(restored, {"xlog.force": "all"})
        assert_parity(restored, route, query)
        assert restored.execute("SELECT sum(dispatched) FROM watched").fetchone() == (2,)
        assert restored.execute(f"TABLE kept EXCEPT {query}").fetchall() == []


def test_dropping_leaves_the_catalogs_as_they_were(db: Connection):
    counts = "SELECT " + ", ".join(f"(SELECT count(*) FROM {catalog})" for catalog in CATALOGS)
    created = db.execute(counts).fetchone()
    db.execute("DROP EXTENSION xlog")
    dropped = db.execute(counts).fetchone()
    assert all(after < before for after, before in zip(dropped, created, strict=True))
    with db.connect(db.info.dsn, dbname="template1") as untouched:
        assert dropped == untouched.execute(counts).fetchone()
