"""Run a workload with xlog on and off, check the answers and print the ratios."""

import argparse
import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

import psycopg

from bench import report
from bench.grid import run_grid
from bench.measure import UNFUSED_GROUP, measure
from bench.overhead import run_overhead
from bench.paths import run_paths
from bench.recursions import run_recursions
from bench.scale import run_scale
from bench.workload import Query, read_workload, select
from tools import cli
from tools.cluster import PRELOAD, Cluster, throwaway_cluster

# Autovacuum would take a core, and change the statistics half-way.
SETTINGS = PRELOAD | {"autovacuum": "off"}

# These make their own tables, and run at PostgreSQL's default settings.
SELF_CONTAINED = ("grid", "overhead", "scale")

# pg_prewarm is in contrib, which a server built from source may lack.
PREWARM = r"""
SELECT count(*) > 0 AS available FROM pg_available_extensions WHERE name = 'pg_prewarm' \gset
\if :available
CREATE EXTENSION IF NOT EXISTS pg_prewarm;
SELECT pg_prewarm(oid) FROM pg_class
WHERE relkind IN ('r', 'i', 'm') AND relnamespace = 'public'::regnamespace;
\endif
CHECKPOINT;
"""


def run_queries(cluster: Cluster, queries: list[Query], cutoff: float) -> int:
    """Measure and report; return how many queries failed or answered wrongly."""
    results = []
    failed = []
    print(f"\n{report.heading()}")
    for number, query in enumerate(queries, 1):
        print(report.start_of_row(f"{number}/{len(queries)}", query.name), end="", flush=True)
        try:
            result = measure(cluster, query, cutoff)
        except (psycopg.Error, cli.ToolError) as error:
            print(f"  FAILED: {error}")
            failed.append(query.name)
            cluster.wait_until_ready()
            continue
        print(report.rest_of_row(result))
        results.append(result)
        if result.wrong:
            failed.append(query.name)

    print(f"\n{report.summary(results)}\n")
    unchecked = [result.query.name for result in results if result.xlog.cut]
    if unchecked:
        print(f"Cut before an answer with xlog on: {', '.join(unchecked)}")
    if failed:
        print(f"Failed or wrong: {', '.join(failed)}")
    print(f"{len(queries) - len({*failed, *unchecked})} of {len(queries)} answers are right.")
    return len(failed)


@contextlib.contextmanager
def benchmark_cluster(settings: dict[str, str]) -> Iterator[Cluster]:
    settings = settings | SETTINGS
    print("Building xlog and starting a throw-away cluster")
    with throwaway_cluster(settings) as cluster:
        version = cluster.psql("-c", "SHOW server_version")
        print(f"PostgreSQL {version} on {len(os.sched_getaffinity(0))} cores")
        print(" ".join(f"{name}={value}" for name, value in settings.items()))
        cluster.psql("-c", "CREATE EXTENSION xlog")
        yield cluster


def run_workload(arguments: argparse.Namespace, only: str) -> int:
    workload = read_workload(arguments.workload)
    queries = select(workload.queries, only)
    sibling = workload.tables.parent.parent / "data"
    data = arguments.data_dir or (sibling if sibling.is_dir() else workload.tables.parent)
    if not data.is_dir():
        raise cli.ToolError(f"DATA_DIR is {data}, which is not a folder")

    with benchmark_cluster(workload.settings) as cluster:
        print(f"Loading {workload.tables} from {data}")
        cluster.psql("-f", str(workload.tables), cwd=data)
        cluster.psql(stdin=PREWARM)
        failures = run_queries(cluster, queries, arguments.cutoff)
        if sum(query.group == UNFUSED_GROUP for query in queries) > 1:
            failures += run_paths(cluster, arguments.cutoff)
        if sum(query.group == "recursive" for query in queries) > 1:
            failures += run_recursions(cluster, queries, arguments.cutoff)
        return failures


def folder(text: str) -> Path:
    return Path(os.path.expanduser(text))


def main() -> int:
    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("--workload", type=folder, default="../shared/workload")
    parser.add_argument("--data-dir", type=folder, help="where tables.sql is run from")
    parser.add_argument("--only", default="", help="names of queries or groups, or parts")
    parser.add_argument("--cutoff", type=cli.seconds, default=60.0, help="seconds for one run")
    arguments = parser.parse_args()

    names = arguments.only.replace(",", " ").split()
    of_workload = [name for name in names if name not in SELF_CONTAINED]
    failures = 0
    if of_workload or not names:
        failures += run_workload(arguments, " ".join(of_workload))
    if "grid" in names:
        with benchmark_cluster({}) as cluster:
            failures += run_grid(cluster, arguments.cutoff)
    if "overhead" in names:
        with benchmark_cluster({}) as cluster:
            run_overhead(cluster, arguments.cutoff)
    if "scale" in names:
        with benchmark_cluster({"shared_buffers": "2GB"}) as cluster:
            run_scale(cluster, arguments.cutoff)
    return 1 if failures else 0


if __name__ == "__main__":
    cli.run(main)
