LOAD 'xlog';
\set ECHO none
\i sql/include/setup.sql
\set ECHO all
-- xlog_verify()
CREATE FUNCTION verified(query text) RETURNS text LANGUAGE sql
RETURN (SELECT concat_ws('|', equal, xlog_rows, native_rows, routes) FROM xlog_verify(query));
SELECT 'SELECT * FROM ' || triangle('e') AS triangle \gset

-- Declined, other and recursive queries run, by no route.
SELECT verified(:'triangle' || ' AND a.src = 4');
SELECT verified('SELECT * FROM e JOIN v ON src = id');
SELECT verified('WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT dst FROM r, e WHERE n = src) TABLE r');
SELECT verified('SELECT');

SET xlog.force = 'all';
SELECT verified(:'triangle'), cardinality(native_rows(:'triangle'));
SELECT verified(format('SELECT (SELECT count(*) FROM %s), (SELECT count(*) FROM %s)',
                       cycle('e'), clique(4, 'e')));

-- Values that are compressed, stored out of line or nested.
CREATE TABLE wide AS
SELECT repeat(src::text, 5000) AS src, repeat(dst::text, 5000) AS dst, repeat(w::text, 500000) AS note
FROM e WHERE src < 6 AND dst < 6;
SELECT verified(format('SELECT %s FROM %s', columns, triangle('wide')))
FROM unnest(ARRAY['a.src, b.note', 'a', 'ROW(a.src, b.note)', 'ARRAY[a.src, b.note]']) columns;

-- Rows that differ: in value, number, multiplicity, column, or by NULL.
SELECT verified('SELECT random() FROM ' || triangle('e'));
SELECT verified(replace(query, '?', $$current_setting('xlog.enabled')::bool$$))
FROM unnest(ARRAY[
    'SELECT WHERE ?',
    'VALUES (1), (2), (CASE WHEN ? THEN 1 ELSE 2 END)',
    'SELECT (?)::int, (NOT ?)::int',
    $$SELECT CASE WHEN ? THEN '' END$$,
    'SELECT CASE WHEN ? THEN 1.0 ELSE 1.00 END']) query;

-- It compares the two even where xlog is off, and leaves it so.
SET xlog.enabled = off;
SELECT verified(:'triangle'), current_setting('xlog.enabled');
RESET xlog.enabled;

-- In a transaction it sees that one's changes.
BEGIN;
DELETE FROM e WHERE src = 4;
SELECT verified(:'triangle');
SAVEPOINT before;
DELETE FROM e;
SELECT verified(:'triangle');
SELECT verified('SELECT 1 / 0');
ROLLBACK TO before;

-- In a cursor, that one's snapshot.
DECLARE thrice CURSOR FOR SELECT n, equal, xlog_rows, routes
FROM generate_series(1, 3) n, xlog_verify(:'triangle' || ' AND 0 < ' || n);
FETCH thrice;
DELETE FROM e;
FETCH thrice;
SAVEPOINT fetching;
FETCH thrice;
ROLLBACK;

-- Inside itself.
SELECT verified(format('SELECT verified(%L)', :'triangle'));

-- With parallel plans, inside and around it.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET xlog.enabled = off;
EXPLAIN (COSTS OFF) SELECT count(*) FROM e;
RESET xlog.enabled;
SELECT verified(:'triangle');
SELECT equal, routes FROM v, xlog_verify(:'triangle' || ' AND a.w < ' || id) WHERE id = 3;
