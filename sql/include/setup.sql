-- What every test starts from: an empty schema, a small graph and the checks.
\pset format unaligned
\pset tuples_only on
SET client_min_messages = warning;
DROP SCHEMA IF EXISTS test CASCADE;
RESET client_min_messages;
CREATE SCHEMA test;
SET search_path = test, public;
SET jit = off;
SET statement_timeout = '60s';

-- Twelve vertices, with edges in both directions and a few self-loops.
CREATE TABLE e AS
SELECT src, dst, (src * 5 + dst) % 7 AS w
FROM generate_series(1, 12) src, generate_series(1, 12) dst
WHERE (src * src + 3 * dst + src * dst) % 5 < 2;
CREATE TABLE v AS SELECT id, 'v' || id AS name FROM generate_series(0, 13) id;
ANALYZE e, v;

-- "a, b, c WHERE ...": a triangle on one relation, to be put after FROM.
CREATE FUNCTION triangle(edges text) RETURNS text LANGUAGE sql
RETURN format('%1$s a, %1$s b, %1$s c WHERE a.dst = b.src AND b.dst = c.dst AND a.src = c.src',
              edges);

-- "e01 JOIN e02 ON ...": a clique, to be put after FROM. Its vertices are e01.src and e0N.dst.
CREATE FUNCTION clique(size int, edges text, alias text DEFAULT 'e') RETURNS text LANGUAGE sql
RETURN (
    SELECT string_agg(
        CASE
            WHEN j = 1 THEN format('%s %s01', edges, alias)
            WHEN i = 0 THEN format('JOIN %1$s %2$s0%3$s ON %2$s0%3$s.src = %2$s01.src',
                                   edges, alias, j)
            ELSE format('JOIN %1$s %2$s%3$s%4$s ON %2$s%3$s%4$s.src = %2$s0%3$s.dst '
                        'AND %2$s%3$s%4$s.dst = %2$s0%4$s.dst', edges, alias, i, j)
        END, ' ' ORDER BY j, i)
    FROM generate_series(1, size - 1) j, generate_series(0, j - 1) i);

CREATE FUNCTION xlog_nodes(query text, options text DEFAULT 'ANALYZE') RETURNS SETOF jsonb
LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE format('EXPLAIN (FORMAT JSON, %s) %s', options, query) INTO plan;
    RETURN QUERY SELECT jsonb_path_query(plan, 'strict $.** ? (exists (@.Route))', silent => true);
END $$;

-- What became of each XlogJoin when the query ran.
CREATE FUNCTION routes(query text) RETURNS text LANGUAGE sql
RETURN (
    SELECT coalesce(string_agg(route, ', ' ORDER BY route), 'not promoted')
    FROM xlog_nodes(query, 'ANALYZE, VERBOSE') node,
         concat_ws(' ', node->>'Route',
                   CASE WHEN node->'Fused' = '[]' THEN NULL
                        WHEN node ? 'Group Key' OR node->>'Fused' ~ '"(?!count)\w' THEN 'fused'
                        ELSE 'count'
                   END,
                   CASE WHEN (node->'Dispatched')::bool THEN 'dispatched'
                        ELSE coalesce('declined (' || (node->>'Decline Reason') || ')', 'not run')
                   END) route);

-- "a, b, c, d WHERE ...": a 4-cycle on one relation.
CREATE FUNCTION cycle(edges text) RETURNS text LANGUAGE sql
RETURN format('%1$s a, %1$s b, %1$s c, %1$s d '
              'WHERE a.dst = b.src AND b.dst = c.src AND c.dst = d.src AND d.dst = a.src', edges);

-- Edges between `width` vertices, each of which has the same degree if `width` divides `edges`.
CREATE FUNCTION regular_graph(edges int, width int) RETURNS TABLE (src int, dst int) LANGUAGE sql
AS 'SELECT i % width, (i / width + i) % width FROM generate_series(0, edges - 1) i';

CREATE FUNCTION sorted_rows(query text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    result record;
    results text[] := '{}';
BEGIN
    FOR result IN EXECUTE query LOOP
        results := results || result::text;
    END LOOP;
    RETURN ARRAY(SELECT r FROM unnest(results) r ORDER BY r COLLATE "C");
END $$;

-- Joins run as written, since PostgreSQL takes minutes to plan a large clique.
CREATE FUNCTION native_rows(query text) RETURNS text[] LANGUAGE sql
SET xlog.enabled = off SET join_collapse_limit = 1 SET from_collapse_limit = 1
RETURN sorted_rows(query);

-- The routes, and whether the rows are PostgreSQL's. A single row is shown.
CREATE FUNCTION parity(query text) RETURNS text LANGUAGE sql
RETURN (
    SELECT routes(query) || ': ' ||
           CASE WHEN ours <> theirs
                THEN format('WRONG, %s rows for %s', cardinality(ours), cardinality(theirs))
                WHEN cardinality(ours) = 1 THEN 'same row ' || ours[1]
                ELSE format('same %s rows', cardinality(ours))
           END
    FROM sorted_rows(query) ours, native_rows(query) theirs);
