\echo Use "CREATE EXTENSION xlog" to load this file. \quit

CREATE FUNCTION xlog_version() RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION xlog_version() IS 'version of the loaded xlog library';

-- Takes effect in this session at once, and says how to reach the others.
CREATE FUNCTION xlog_activate() RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
SELECT xlog_activate();
DROP FUNCTION xlog_activate();
