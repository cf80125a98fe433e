"""Fixtures for the tests that need a server."""

import itertools
from collections.abc import Iterator

import psycopg
import pytest
from psycopg.rows import TupleRow

from tools.cluster import PRELOAD, Cluster, throwaway_cluster

_database_numbers = itertools.count(1)


@pytest.fixture(scope="session")
def cluster() -> Iterator[Cluster]:
    """A throw-away server with xlog preloaded."""
    with throwaway_cluster(PRELOAD) as running:
        yield running


@pytest.fixture
def db(cluster: Cluster) -> Iterator[psycopg.Connection[TupleRow]]:
    """A connection to a fresh database that has the extension; its name is `db.info.dbname`."""
    name = f"test_{next(_database_numbers)}"
    with cluster.connect() as admin:
        admin.execute(f"CREATE DATABASE {name}")
    try:
        with cluster.connect(dbname=name) as connection:
            connection.execute("CREATE EXTENSION xlog")
            yield connection
    finally:
        # A test that crashed a backend must not fail the tests after it.
        cluster.wait_until_ready()
        with cluster.connect() as admin:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
