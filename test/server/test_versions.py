"""What only some versions of PostgreSQL do."""

import pytest
from graphs import TRIANGLE
from observe import Connection, configure, outcomes, rows
from routes import EDGES, assert_parity, native_rows

from tools.installation import major_version

since_18 = pytest.mark.skipif(major_version() < 18, reason="needs PostgreSQL 18")


def test_embedded_plan_reads_partitions_that_an_input_has_pruned(db: Connection):
    db.execute("CREATE TABLE e (tenant int, src int, dst int, w int) PARTITION BY LIST (tenant)")
    for tenant in range(3):
        db.execute(f"CREATE TABLE e{tenant} PARTITION OF e FOR VALUES IN ({tenant})")
    db.execute(f"INSERT INTO e SELECT * FROM generate_series(0, 2) t, ({EDGES}) e; ANALYZE e")
    configure(db, {"xlog.force": "all", "enable_partitionwise_join": "on", "my.tenant": "2"})
    query = (
        f"SELECT a.w, b.w, c.w FROM {TRIANGLE} WHERE b.tenant = a.tenant AND c.tenant = a.tenant"
        " AND a.tenant < current_setting('my.tenant')::int"
    )
    configure(db, {"xlog.work_mem": "64kB"})
    assert outcomes(db, query) == [("triangle", "memory")]
    assert rows(db, query) == native_rows(db, query)


@since_18
def test_an_unchecked_not_null_shows_no_missing_match(db: Connection):
    db.execute(f"CREATE TABLE e AS SELECT src, dst, nullif(w, 1) AS w FROM ({EDGES}) e; ANALYZE e")
    db.execute("ALTER TABLE e ADD NOT NULL w NOT VALID; SET xlog.force = 'all'")
    query = f"SELECT count(*) FROM {TRIANGLE} LEFT JOIN e n ON n.src = a.dst WHERE n.w IS NULL"
    assert_parity(db, "triangle", query)


@since_18
def test_virtual_generated_columns_are_keys(db: Connection):
    db.execute("CREATE TABLE e (src int, next int, dst int GENERATED ALWAYS AS (next - 1) VIRTUAL)")
    db.execute(f"INSERT INTO e SELECT src, dst + 1 FROM ({EDGES}) e; SET xlog.force = 'all'")
    assert_parity(db, "triangle", f"SELECT a.dst, c.dst FROM {TRIANGLE}")
    assert_parity(db, "triangle", f"SELECT b.dst, count(*) FROM {TRIANGLE} GROUP BY 1")
