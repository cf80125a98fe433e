LOAD 'xlog';
\set ECHO none
\i sql/include/setup.sql
\set ECHO all
-- Tables are read a page at a time, and must give what a scan would.
SET xlog.force = 'all';
CREATE TABLE t (flag bool, doomed int8, pad text, src int2, id uuid, dst int8);
INSERT INTO t SELECT w > 2, w, repeat('p', w * 40), src, md5(w::text)::uuid, dst FROM e;
SELECT 'SELECT * FROM ' || triangle('t') AS listing \gset
SELECT parity(:'listing');

-- NULLs before the keys, and dropped and added columns.
INSERT INTO t (src, dst) SELECT dst, src FROM e WHERE w = 0;
SELECT parity(:'listing');
ALTER TABLE t DROP doomed, ADD weight int DEFAULT 7, ADD tag text DEFAULT 'old', ADD absent int;
INSERT INTO t (src, dst, weight, tag, absent) SELECT src, dst, w, 'new', 1 FROM e WHERE w = 1;
SELECT parity(:'listing');
SELECT parity(:'listing' || ' AND a.weight = 7 AND 1 <= b.absent AND c.tag = ''old''');
SELECT parity('SELECT a, b.ctid, c.xmin, c.tableoid FROM ' || triangle('t'));

-- A key that most rows hold only as a default.
CREATE TABLE late AS SELECT src FROM e WHERE w = 0;
ALTER TABLE late ADD dst int DEFAULT 4;
INSERT INTO late VALUES (4, 4), (4, 5), (5, 5);
SELECT parity('SELECT * FROM ' || triangle('late'));

-- Dead rows, empty pages and a transaction's own changes.
INSERT INTO t (src, dst, weight) SELECT 1, 1, -1 FROM generate_series(1, 2000);
INSERT INTO t (src, dst) VALUES (1, 1);
DELETE FROM t WHERE weight = -1;
SELECT parity(:'listing');
BEGIN ISOLATION LEVEL SERIALIZABLE;
UPDATE t SET dst = src WHERE weight = 1;
SELECT parity(:'listing');
ROLLBACK;

-- All-visible pages, with unused and redirected items, between pages that are not.
CREATE TEMP TABLE settled (src int, dst int, w int) WITH (fillfactor = 80);
INSERT INTO settled SELECT src, dst, 0 FROM regular_graph(3000, 300);
DELETE FROM settled WHERE (src + dst) % 7 = 0;
UPDATE settled SET w = NULL WHERE dst % 50 = 0;
VACUUM settled;
SELECT relallvisible = relpages, relpages > 10 FROM pg_class WHERE oid = 'settled'::regclass;
SELECT 'SELECT a.*, b.w, c.dst FROM ' || triangle('settled') AS settled \gset
SELECT parity(:'settled');
BEGIN;
DELETE FROM settled WHERE ctid BETWEEN '(4,1)' AND '(4,99)' OR ctid BETWEEN '(9,1)' AND '(10,9)';
SELECT parity(:'settled');
SELECT pg_stat_get_xact_tuples_returned('settled'::regclass) AS before \gset
SELECT routes(:'settled');
SELECT pg_stat_get_xact_tuples_returned('settled'::regclass) - :before AS counted \gset
SELECT count(*) = :counted FROM settled;
ROLLBACK;
DROP TABLE settled;

-- Keys and carried values that are short, compressed or out of line.
CREATE TABLE toasted (src text, dst text, body text);
CREATE VIEW long_edges AS
SELECT repeat(src::text, 3000) AS src, repeat(dst::text, 3000) AS dst,
       repeat(w::text, w * 2000) AS body
FROM e WHERE src < 8 AND dst < 8;
INSERT INTO toasted TABLE long_edges;
ALTER TABLE toasted ALTER src SET STORAGE EXTERNAL, ALTER body SET STORAGE EXTERNAL;
INSERT INTO toasted TABLE long_edges;
SELECT parity('SELECT md5(a.src), md5(b.src), md5(c.body) FROM ' || triangle('toasted'));

-- Index scans as inputs.
CREATE INDEX ON e (src, dst);
VACUUM e;
SET enable_seqscan = off;
SELECT parity('SELECT a.src, b.dst, c.w FROM ' || triangle('e') || ' AND a.src < 9');
