\echo Use "CREATE EXTENSION xlog" to load this file. \quit

CREATE FUNCTION xlog_version() RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION xlog_version() IS 'version of the loaded xlog library';

CREATE FUNCTION xlog_devices(
	OUT device int, OUT name text, OUT compute_capability text, OUT memory bigint,
	OUT usable boolean, OUT reason text) RETURNS SETOF record
	AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION xlog_devices() IS 'the CUDA devices, or why there is none';

CREATE FUNCTION xlog_read_counters(
	cluster boolean, OUT route text, OUT promoted bigint, OUT dispatched bigint,
	OUT declined bigint, OUT failed bigint, OUT fused bigint, OUT on_device bigint)
	RETURNS SETOF record AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION xlog_read_counters(boolean) IS 'rows of the views of counters';

CREATE FUNCTION xlog_read_declines(
	cluster boolean, OUT route text, OUT reason text, OUT count bigint)
	RETURNS SETOF record AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION xlog_read_declines(boolean) IS 'rows of the views of declines';

CREATE VIEW xlog_counters AS SELECT * FROM xlog_read_counters(false);
COMMENT ON VIEW xlog_counters IS 'what each route did in this session';

CREATE VIEW xlog_declines AS SELECT * FROM xlog_read_declines(false);
COMMENT ON VIEW xlog_declines IS 'why joins of this session were left to PostgreSQL';

CREATE VIEW xlog_cluster_counters AS SELECT * FROM xlog_read_counters(true);
COMMENT ON VIEW xlog_cluster_counters IS 'what each route did in all sessions';

CREATE VIEW xlog_cluster_declines AS SELECT * FROM xlog_read_declines(true);
COMMENT ON VIEW xlog_cluster_declines IS 'why joins of all sessions were left to PostgreSQL';

CREATE FUNCTION xlog_read_relation_stats(
	OUT relation regclass, OUT heat float8, OUT selectivity float8, OUT joins bigint)
	RETURNS SETOF record AS 'MODULE_PATHNAME' LANGUAGE C PARALLEL RESTRICTED;
COMMENT ON FUNCTION xlog_read_relation_stats() IS 'rows of xlog_relation_stats';

CREATE VIEW xlog_relation_stats AS SELECT * FROM xlog_read_relation_stats();
COMMENT ON VIEW xlog_relation_stats IS 'what the joins of this session showed of their tables';

GRANT SELECT ON xlog_counters, xlog_declines, xlog_cluster_counters, xlog_cluster_declines,
	xlog_relation_stats TO PUBLIC;

CREATE FUNCTION xlog_explain(
	query text, OUT shape text, OUT route text, OUT relations text, OUT decision text,
	OUT reason text, OUT advice text, OUT estimated_rows float8, OUT xlog_ms float8,
	OUT native_ms float8, OUT variable_order text, OUT selectivities text)
	RETURNS SETOF record AS 'MODULE_PATHNAME' LANGUAGE C ROWS 1;
COMMENT ON FUNCTION xlog_explain(text) IS 'whether xlog would take each join of a query, and why';

CREATE FUNCTION xlog_verify(
	query text, OUT equal boolean, OUT xlog_rows bigint, OUT native_rows bigint,
	OUT xlog_ms float8, OUT native_ms float8, OUT routes text[])
	RETURNS SETOF record AS 'MODULE_PATHNAME' LANGUAGE C ROWS 1;
COMMENT ON FUNCTION xlog_verify(text) IS 'runs a query with and without xlog, and compares';

CREATE FUNCTION xlog_reset() RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C PARALLEL RESTRICTED;
COMMENT ON FUNCTION xlog_reset() IS 'clears what this session has counted and observed';

CREATE FUNCTION xlog_reset_cluster() RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION xlog_reset_cluster() IS 'clears the counters of the cluster';
REVOKE EXECUTE ON FUNCTION xlog_reset_cluster() FROM PUBLIC;

-- Takes effect in this session at once, and says how to reach the others.
CREATE FUNCTION xlog_activate() RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;
SELECT xlog_activate();
DROP FUNCTION xlog_activate();
