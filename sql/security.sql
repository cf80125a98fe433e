LOAD 'xlog';
\set ECHO none
\i sql/include/setup.sql
\set ECHO all
-- Privileges and row security hold as in any other plan.
SET xlog.force = 'all';
CREATE ROLE regress_xlog_reader;
GRANT USAGE ON SCHEMA test TO regress_xlog_reader;
CREATE VIEW owners_view AS TABLE e;
CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM e WHERE w < 4;
GRANT SELECT ON owners_view, barrier TO regress_xlog_reader;
GRANT SELECT (src, dst) ON e TO regress_xlog_reader;
CREATE FUNCTION snoop(VARIADIC weights int[]) RETURNS bool LANGUAGE plpgsql STABLE COST 0.0001 AS $$
BEGIN
    ASSERT 4 > ALL (weights), 'saw a hidden row';
    RETURN true;
END $$;

SET ROLE regress_xlog_reader;
\set VERBOSITY terse
SELECT parity('SELECT count(*) FROM ' || triangle('e'));
SELECT sorted_rows('SELECT b.w FROM ' || triangle('e'));
SELECT parity('SELECT count(*) FROM ' || triangle('barrier') || ' AND snoop(a.w) AND snoop(b.w, c.w)');
RESET ROLE;

GRANT SELECT ON e TO regress_xlog_reader;
ALTER TABLE e ENABLE ROW LEVEL SECURITY;
CREATE POLICY light ON e USING (w < 4);
SET ROLE regress_xlog_reader;
SELECT parity('SELECT count(*) FROM ' || triangle('e'));
SELECT parity('SELECT count(*) FROM ' || triangle('e') || ' AND snoop(a.w) AND snoop(b.w, c.w)');

-- One table, seen with and without its policy.
SELECT parity('SELECT count(*) FROM owners_view a, e b, owners_view c
               WHERE a.dst = b.src AND b.dst = c.dst AND a.src = c.src');
RESET ROLE;
DROP OWNED BY regress_xlog_reader;
DROP ROLE regress_xlog_reader;
