LOAD 'xlog';
\set ECHO none
\i sql/include/setup.sql
\i sql/include/nodes.sql
\set ECHO all
-- Every kind of node, over each kind of table and column.
\set rows 'SELECT * FROM {q}'

-- System and whole-row columns.
SELECT each_node(:'rows', w => 'a.ctid');
SELECT each_node(:'rows', w => 'a.xmin');
SELECT each_node(:'rows', w => 'a');
SELECT each_node(:'rows', w => 'a', e => '(SELECT DISTINCT * FROM e)');

-- Dropped columns, and added ones that old rows hold only as a default.
CREATE TABLE altered AS SELECT 'pad' AS doomed, src, w::int8 AS old_w, dst FROM e WHERE w < 4;
ALTER TABLE altered DROP doomed, DROP old_w, ADD w int DEFAULT 1, ADD absent text;
INSERT INTO altered SELECT src, dst, w % 4, 'new' FROM e WHERE w >= 4;
INSERT INTO altered VALUES (NULL, 1, 1), (1, NULL, 1), (4, 4, NULL);
SELECT each_node(:'rows', e => 'altered');
SELECT each_node(:'rows', e => 'altered', w => 'a');

-- A cached plan follows a change of its table.
SELECT each_node('DEALLOCATE ALL; PREPARE q AS SELECT * FROM {q}; EXECUTE q;
    ALTER TABLE e DROP w, ADD w int DEFAULT 1; UPDATE e SET w = 4 WHERE dst % 2 = 0;
    SELECT xlog_reset(); EXECUTE q');

-- Each key is there both compressed and out of line.
CREATE TABLE toasted (src text, dst text, w int);
INSERT INTO toasted SELECT repeat(src || '.', 1100), repeat(dst || '.', 1100), w FROM e WHERE w % 2 = 0;
ALTER TABLE toasted ALTER src SET STORAGE EXTERNAL, ALTER dst SET STORAGE EXTERNAL;
INSERT INTO toasted SELECT repeat(src || '.', 1100), repeat(dst || '.', 1100), w FROM e WHERE w % 2 = 1;
SELECT each_node('SELECT hashtext(x::text), hashtext(y::text), n FROM {q}', e => 'toasted');

-- Inheritance, with the columns in another order, and a temporary and an unlogged child.
CREATE TABLE parent AS SELECT * FROM e WHERE w < 5;
CREATE TEMP TABLE temporary_child AS SELECT w, 'own' AS extra, dst, src FROM e WHERE w = 5;
CREATE UNLOGGED TABLE unlogged_child AS SELECT dst, src, w FROM e WHERE w = 6;
ALTER TABLE temporary_child INHERIT parent;
ALTER TABLE unlogged_child INHERIT parent;
ANALYZE parent, temporary_child, unlogged_child;
SELECT each_node(:'rows', e => 'parent');
SELECT each_node(:'rows', e => 'parent', w => 'a');
SELECT each_node(:'rows', e => 'parent', w => 'a.tableoid');
SELECT each_node(:'rows', e => 'ONLY parent');
SELECT each_node('UPDATE parent SET w = 9 FROM {fenced} WHERE src = x AND dst > n % 9; TABLE parent', e => 'parent');

-- Partitions that are pruned anew in each scan.
CREATE TABLE parted (LIKE e) PARTITION BY RANGE (w);
CREATE TABLE light PARTITION OF parted FOR VALUES FROM (0) TO (2);
CREATE TABLE heavy PARTITION OF parted FOR VALUES FROM (2) TO (7);
INSERT INTO parted TABLE e;
ANALYZE parted;
SELECT each_node('SELECT id, (SELECT sum(hashtext(t::text)) FROM {q}) FROM v WHERE id < 5', e => 'parted', p => 'id');

CREATE TEMP TABLE temporary_edges AS TABLE e;
CREATE UNLOGGED TABLE unlogged_edges AS TABLE e;
SELECT each_node(:'rows', e => 'temporary_edges');
SELECT each_node(:'rows', e => 'unlogged_edges');
