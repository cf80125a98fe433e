LOAD 'xlog';
\set ECHO none
\i sql/include/setup.sql
\set ECHO all
-- The node is rescanned, left half-read and read backwards.
SET xlog.force = 'all';
SELECT triangle('e') AS t \gset

-- A parameter in an input, in the filter, in the output and in a condition on no row.
SELECT parity('SELECT id, (SELECT count(*) FROM ' || :'t' || ' AND a.w < id) FROM v');
SELECT parity('SELECT id, (SELECT sum(c.w) FROM ' || :'t' || ' AND a.w < id) FROM v');
SELECT parity('SELECT id, (SELECT sum(c.w) FROM ' || :'t' || ' AND a.w + b.w < id) FROM v');
SELECT parity('SELECT id, (SELECT count(*) + id FROM ' || :'t' || ') FROM v');
SELECT parity('SELECT id, (SELECT count(*) FROM ' || :'t' || ' AND id % 3 = 1) FROM v');
SELECT parity('SELECT id, (SELECT sum(c.w) FROM ' || :'t' || ' AND id % 3 = 1) FROM v');

-- Half-read.
SELECT parity('SELECT id, EXISTS (SELECT FROM ' || :'t' || ' AND a.w + b.w > id) FROM v');
SELECT parity('SELECT id, (SELECT count(*) FROM (SELECT FROM ' || :'t' || ' LIMIT id * 10) t) FROM v');

-- The inner side of a nested loop and of a merge join.
SET enable_hashjoin = off;
SET enable_material = off;
SELECT parity('SELECT * FROM v LEFT JOIN (SELECT a.src FROM ' || :'t' || ') t ON t.src < id');
SELECT parity('SELECT * FROM v FULL JOIN (SELECT a.src FROM ' || :'t' || ') t ON t.src = id');
RESET enable_hashjoin;
RESET enable_material;

-- Within a recursion.
SELECT parity('WITH RECURSIVE r (id) AS (SELECT 4 UNION SELECT b.dst FROM r, ' || :'t' ||
              ' AND a.src = r.id) TABLE r');

-- Cursors, two at once.
SELECT 'SELECT a.src, b.src, c.dst FROM ' || :'t' AS listing \gset
SELECT routes(:'listing');
CREATE FUNCTION fetched(source refcursor, backwards bool) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    result record;
    results text[];
BEGIN
    LOOP
        IF backwards THEN FETCH PRIOR FROM source INTO result;
        ELSE FETCH NEXT FROM source INTO result;
        END IF;
        EXIT WHEN NOT FOUND;
        results := results || result::text;
    END LOOP;
    RETURN ARRAY(SELECT r FROM unnest(results) r ORDER BY r COLLATE "C");
END $$;
SELECT native_rows(:'listing') AS expected \gset
BEGIN;
DECLARE scrolling SCROLL CURSOR FOR :listing;
DECLARE held CURSOR WITH HOLD FOR :listing;
DECLARE abandoned CURSOR FOR :listing;
MOVE 5 IN abandoned;
DELETE FROM e;
SELECT fetched('scrolling', false) = :'expected', fetched('scrolling', true) = :'expected';
COMMIT;
SELECT fetched('held', false) = :'expected';
