LOAD 'xlog';
\set ECHO none
\i sql/include/setup.sql
\set ECHO all
-- Text keys follow their collation. These need a server built with ICU.
SELECT NOT EXISTS (SELECT FROM pg_collation WHERE collprovider = 'i' AND collname = 'und-x-icu') AS lacks_icu \gset
\if :lacks_icu
\quit
\endif
SET xlog.force = 'all';
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE COLLATION natural_order (provider = icu, locale = 'und-u-kn');
CREATE TABLE exact AS SELECT src COLLATE "C", dst COLLATE "C"
FROM unnest(ARRAY['a', 'A', 'B', 'x9', 'x10']) src, unnest(ARRAY['a', 'A', 'b', 'x9', 'x10']) dst
WHERE (src, dst) <> ('x9', 'a');
CREATE TABLE loose AS SELECT src COLLATE caseless, dst COLLATE caseless FROM exact;

SELECT parity('SELECT * FROM ' || triangle('exact'));
SELECT parity('SELECT * FROM ' || triangle('loose'));

-- One variable is caseless and the others are not.
SELECT parity('SELECT * FROM ' || replace(triangle('exact'), '= b.src', '= b.src COLLATE caseless'));

-- Comparisons in the key's collation, in another, and in two at once.
SELECT edges, condition, parity('SELECT * FROM ' || triangle(edges) || ' AND ' || condition)
FROM unnest(ARRAY['exact', 'loose']) edges, unnest(ARRAY[
    'a.src < b.src',
    'a.src <> b.src COLLATE "C"',
    'a.src <> b.src COLLATE caseless',
    'a.src < b.src COLLATE natural_order',
    'a.src < b.src COLLATE natural_order AND b.src < b.dst COLLATE "C" AND a.src < b.dst COLLATE "C"']) condition;
