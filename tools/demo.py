"""Count a graph's triangles with xlog and without, in a throw-away cluster."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from tools import cli
from tools.cluster import PRELOAD, Cluster, throwaway_cluster
from tools.edgelist import EdgeList, read_edges
from tools.edgelist.arguments import add_arguments, options_from

SETTINGS = PRELOAD | {"shared_buffers": "256MB", "work_mem": "256MB", "random_page_cost": "1.1"}
RUNS = 3
SINGLE_RUN_SECONDS = 2.0

QUERY = """\
SELECT count(*)
FROM edge a
JOIN edge b ON b.src = a.dst
JOIN edge c ON c.src = a.src AND c.dst = b.dst;"""

# The power of a uniform draw makes a few hubs; the multiplier scatters them among the ids.
GENERATE = """
CREATE FUNCTION vertex(i bigint, seed bigint) RETURNS int LANGUAGE sql IMMUTABLE RETURN
    floor(50000 * ((hashint8extended(i, seed) & 1048575) / 1048576::float8) ^ 3)::bigint
    * 48271 % 50021;
INSERT INTO written SELECT vertex(i, 1), vertex(i, 2) FROM generate_series(1, 400000) i;
"""

# With each edge stored once, from its lower end, the query meets each triangle once.
STORE = """
CREATE TABLE edge AS
SELECT DISTINCT least(a, b) AS src, greatest(a, b) AS dst FROM written WHERE a <> b;
CREATE INDEX ON edge (src, dst);
CREATE INDEX ON edge (dst, src);
VACUUM ANALYZE edge;
"""

DESCRIBE = """
SELECT count(*), coalesce(sum(degree) / 2, 0)::bigint, coalesce(max(degree), 0),
       (SELECT count(*) FROM written WHERE a = b), (SELECT count(*) FROM written WHERE a <> b)
FROM (SELECT count(*) AS degree FROM edge, unnest(ARRAY[src, dst]) v GROUP BY v) t
"""


@dataclass(frozen=True)
class Result:
    triangles: int | None  # None: stopped at the cut-off
    seconds: float

    def __str__(self) -> str:
        if self.triangles is None:
            return f"no answer: stopped at the cut-off of {self.seconds:g} s (CUTOFF raises it)"
        return f"{self.triangles} triangles in {cli.format_time(self.seconds)}"


def load(cluster: Cluster, edges: EdgeList | None) -> None:
    """Fill the table `edge` from the user's list, or with a generated graph."""
    cluster.psql("-c", "CREATE EXTENSION xlog; CREATE UNLOGGED TABLE written (a int, b int)")
    if edges is None:
        cluster.psql(stdin=GENERATE)
    else:
        rows = "".join(f"{a}\t{b}\n" for a, b in zip(edges.sources, edges.targets, strict=True))
        cluster.psql("-c", "COPY written FROM STDIN", stdin=rows)
    cluster.psql(stdin=STORE)
    vertices, stored, degree, loops, others = map(int, cluster.psql("-c", DESCRIBE).split("|"))
    print(f"Graph: {vertices:,} vertices, {stored:,} edges, largest degree {degree:,}")
    if edges is not None:
        print(f"  left out: {others - stored:,} repeated or reversed edges, {loops:,} self-loops")


def explain(cluster: Cluster) -> str:
    """Show the plan, and return the SQL that makes a session use xlog for the query."""
    setup = "SET xlog.enabled = on;"
    if "XlogJoin" not in cluster.psql(stdin=f"{setup} EXPLAIN {QUERY}"):
        print(
            "xlog would leave a graph like this to PostgreSQL; xlog.force = 'all' overrides it.\n"
        )
        setup += "SET xlog.force = 'all';"
    plan = cluster.psql(stdin=f"{setup} EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF) {QUERY}")
    print(plan, end="\n\n")
    return setup


def count(cluster: Cluster, setup: str, cutoff: float, runs: int = 1) -> Result:
    """Time the query in a new session, planning included. A cut-off of 0 is none."""
    limit = f"SET statement_timeout = {round(cutoff * 1000)};"
    try:
        output = cluster.psql(stdin=f"{setup} {limit}\n\\timing on\n" + f"{QUERY}\n" * runs)
    except cli.ToolError as error:
        if "statement timeout" not in str(error):
            raise
        return Result(None, cutoff)
    timings = re.findall(r"^(\d+)\nTime: ([\d.]+) ms", output, re.MULTILINE)
    return Result(int(timings[0][0]), min(float(ms) for _, ms in timings) / 1000)


def best_count(cluster: Cluster, setup: str, cutoff: float) -> Result:
    """The best of a few runs, or one run if it is long."""
    first = count(cluster, setup, cutoff)
    if first.triangles is None or first.seconds > SINGLE_RUN_SECONDS:
        return first
    return count(cluster, setup, cutoff, RUNS)


def verdict(xlog: Result, native: Result) -> str:
    """Compare the two runs; different answers are an error."""
    ratio = native.seconds / xlog.seconds
    if native.triangles is None:
        return f"PostgreSQL did not finish: xlog is more than {ratio:,.1f} times as fast."
    if native.triangles != xlog.triangles:
        raise cli.ToolError("the answers differ, which is a bug in xlog")
    return f"The answers agree, and xlog is {ratio:,.1f} times as fast."


def main() -> int:
    parser = cli.MakeParser(prog="make demo", description=__doc__)
    parser.add_argument("--edges", help="an edge list; without it a skewed graph is generated")
    parser.add_argument("--cutoff", type=cli.seconds, default=30.0, help="for PostgreSQL's run")
    add_arguments(parser)
    arguments = parser.parse_args()

    edges = None
    if arguments.edges:
        edges = read_edges(Path(os.path.expanduser(arguments.edges)), options_from(arguments))
        print(f"Read {len(edges.sources):,} edges from {arguments.edges}")
        print("".join(f"  {note}\n" for note in edges.notes), end="")

    print("Building xlog and starting a throw-away cluster")
    with throwaway_cluster(SETTINGS) as cluster:
        load(cluster, edges)
        print(f"\n{QUERY}\n")
        xlog = best_count(cluster, explain(cluster), cutoff=0)
        print(f"xlog:        {xlog}")
        print(f"Running it again with xlog off, for at most {arguments.cutoff:g} s")
        native = best_count(cluster, "SET xlog.enabled = off;", arguments.cutoff)
        print(f"PostgreSQL:  {native}")
    print(f"\n{verdict(xlog, native)}")
    return 0


if __name__ == "__main__":
    cli.run(main)
