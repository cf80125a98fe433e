LOAD 'xlog';
\set ECHO none
\i sql/include/setup.sql
\set ECHO all
-- What xlog_explain() and xlog_verify() accept, and with whose rights.
SET xlog.force = 'all';
CREATE FUNCTION outcome(function text, query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
    detail text;
BEGIN
    EXECUTE format('SELECT string_agg(%s, '', '') FROM %s($1)',
                   CASE function WHEN 'xlog_explain' THEN $c$shape || ' ' || decision$c$
                                 ELSE $c$concat_ws(' ', equal, xlog_rows, routes)$c$ END, function)
    INTO result USING query;
    RETURN coalesce(result, 'no rows');
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN SQLSTATE || ' ' || coalesce(nullif(detail, ''), SQLERRM);
END $$;
CREATE FUNCTION by_both(query text) RETURNS text LANGUAGE sql
RETURN (SELECT CASE WHEN explained = verified THEN 'both: ' || explained
                    ELSE explained || ' / ' || verified END
        FROM outcome('xlog_explain', query) explained, outcome('xlog_verify', query) verified);

CREATE VIEW locking AS SELECT * FROM e FOR SHARE;
SELECT query, by_both(query) FROM unnest(ARRAY[
    NULL, '', '; -- nothing', 'SELECT 1; SELECT 2', 'SELECT 1; DROP TABLE e',
    'INSERT INTO e TABLE e', 'UPDATE e SET w = 0', 'DELETE FROM e RETURNING *',
    'MERGE INTO e USING v ON src = id WHEN MATCHED THEN DELETE',
    'DROP TABLE e', 'COMMIT', 'EXPLAIN SELECT 1', 'SET jit = on', 'SELECT * INTO copy FROM e',
    'WITH gone AS (DELETE FROM e RETURNING *) TABLE gone',
    'TABLE e FOR UPDATE', 'SELECT (SELECT 1 FROM e LIMIT 1 FOR KEY SHARE)',
    'WITH held AS (TABLE e FOR UPDATE) TABLE held', 'TABLE locking',
    'SELEC 1', 'SELECT $1', 'TABLE nowhere']) query;
SELECT * FROM xlog_explain('DELETE FROM e');
SELECT * FROM xlog_verify('SELECT src FROM e WHERE nothing');

-- Functions cannot write, whether planning or running calls them.
CREATE SEQUENCE numbers;
CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM e RETURNING 1';
CREATE FUNCTION wipe_in_planning() RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN wipe(); END';
CREATE TEMP TABLE scratch (n int);
CREATE FUNCTION scribble() RETURNS int LANGUAGE sql AS 'INSERT INTO scratch VALUES (1) RETURNING n';
SELECT call, by_both('SELECT ' || call) FROM unnest(ARRAY[
    'wipe()', 'wipe_in_planning()', $$nextval('numbers')$$, 'scribble()',
    $$set_config('transaction_read_only', 'off', true)$$]) call;
SELECT count(*), (SELECT count(*) FROM scratch), nextval('numbers') FROM e;

-- No setting leaks out.
BEGIN;
SELECT equal FROM xlog_verify($$SELECT set_config('xlog.force', 'clique', false)$$);
SELECT current_setting('xlog.force'), current_setting('xlog.enabled'),
       current_setting('transaction_read_only');
COMMIT;

-- The caller's rights.
CREATE ROLE regress_xlog_caller;
GRANT USAGE ON SCHEMA test TO regress_xlog_caller;
CREATE TABLE secret AS TABLE e;
CREATE TABLE by_row AS TABLE e;
ALTER TABLE by_row ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON by_row USING (src > 4);
GRANT SELECT (src, dst) ON e TO regress_xlog_caller;
GRANT SELECT ON by_row TO regress_xlog_caller;
CREATE FUNCTION secret_count() RETURNS bigint LANGUAGE plpgsql IMMUTABLE SECURITY DEFINER AS $$
BEGIN
    RETURN (SELECT count(*) FROM secret a, secret b, secret c
            WHERE a.dst = b.src AND b.dst = c.dst AND a.src = c.src);
END $$;
SELECT xlog_reset();
SET ROLE regress_xlog_caller;

-- The function is planned and run while its caller is planned, and shows nothing.
SELECT count(*) FROM xlog_explain('SELECT secret_count()');
SELECT dispatched, (SELECT count(*) FROM xlog_relation_stats) FROM xlog_counters WHERE route = 'triangle';

SELECT by_both('SELECT count(*) FROM ' || triangle('secret'));
SELECT by_both('SELECT a.src FROM ' || triangle('e'));
SELECT by_both('SELECT a.w FROM ' || triangle('e'));
SELECT by_both(query), cardinality(native_rows(query)) FROM concat('SELECT * FROM ', triangle('by_row')) query;
SET row_security = off;
SELECT by_both('SELECT * FROM ' || triangle('by_row'));
RESET ROLE;
DROP OWNED BY regress_xlog_caller;
DROP ROLE regress_xlog_caller;
