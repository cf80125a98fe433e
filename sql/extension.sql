LOAD 'xlog';
\set ECHO none
\i sql/include/setup.sql
\set ECHO all
-- The hooks act only where the extension exists.
SET xlog.force = 'all';
SELECT xlog_version() = extversion FROM pg_extension WHERE extname = 'xlog';
SELECT 'SELECT count(*) FROM ' || triangle('e') AS counting, 'SELECT * FROM ' || clique(4, 'e') AS listing \gset
PREPARE counting AS :counting;
PREPARE listing AS :listing;
SELECT routes('EXECUTE counting'), routes('EXECUTE listing');

DROP EXTENSION xlog;
SELECT routes('EXECUTE counting'), routes('EXECUTE listing');
SELECT parity(:'counting'), parity(:'listing');

-- A function of the same name is not the extension.
CREATE FUNCTION xlog_version() RETURNS text LANGUAGE sql RETURN 'other';
SELECT routes(:'counting');

-- No notice, whether or not this server preloads xlog.
SET session_preload_libraries = xlog;
BEGIN;
CREATE EXTENSION xlog SCHEMA public;
SELECT routes('EXECUTE counting');
ROLLBACK;
SELECT routes('EXECUTE counting');

CREATE EXTENSION xlog SCHEMA public;
SELECT routes('EXECUTE counting'), routes('EXECUTE listing');
