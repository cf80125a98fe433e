"""The benchmark's bookkeeping. No test here depends on how long anything takes."""

import json

import pytest

from bench import report, timing
from bench.listing import listing_form
from bench.measure import Measurement, measure
from bench.memory import run_with_peak
from bench.plans import Plan, parse_plan
from bench.session import Run, fresh_session
from bench.workload import Query, read_workload, select
from tools.cli import ToolError

QUERIES = """
[g.one]
sql = "SELECT 1"
answer = "1"
[g.two]
sql = "SELECT 2"
answer = "2"
[h.three]
sql = "SELECT 3"
answer = "3"
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "tables.sql").touch()
    (tmp_path / "queries.toml").write_text(QUERIES)
    (tmp_path / "README.md").write_text("With `work_mem=8MB` and `jit=off`; see `tables.sql`.")
    return tmp_path


def test_a_workload_is_read_and_narrowed(folder):
    workload = read_workload(folder)
    assert workload.settings == {"work_mem": "8MB", "jit": "off"}
    assert [query.name for query in select(workload.queries, "h, one")] == ["one", "three"]
    assert select(workload.queries, "") == workload.queries
    with pytest.raises(ToolError, match="named four"):
        select(workload.queries, "g four")


@pytest.mark.parametrize(
    ("text", "message"),
    [('[g.q]\nsql = "SELECT 1"', "`answer`"), ("[g.q", "queries.toml"), ("", "no query")],
)
def test_a_bad_workload_is_explained(folder, text, message):
    (folder / "queries.toml").write_text(text)
    with pytest.raises(ToolError, match=message):
        read_workload(folder)


@pytest.mark.parametrize(
    ("sql", "listing"),
    [
        ("SELECT count(*) FROM a, b", "SELECT * FROM a, b"),
        (
            "WITH e AS (SELECT count(*) FROM t) select COUNT(*)\nFROM e",
            "WITH e AS (SELECT count(*) FROM t) SELECT * FROM e",
        ),
        ("SELECT count(*), sum(x) FROM a", None),
        ("SELECT count(*) FROM a GROUP BY x", None),
    ],
)
def test_listing_form(sql, listing):
    assert listing_form(sql) == listing


def test_short_runs_are_repeated_and_long_ones_are_not():
    runs = [Run(0.0001, "1"), Run(1.0, "1"), Run(5.0, "1"), Run(1.0, None)]
    counts = map(len, timing.interleave([lambda run=run: run for run in runs]))
    assert list(counts) == [timing.MAX_RUNS, timing.MIN_RUNS, 1, 1]


def test_routes_are_found_at_any_depth():
    join = {"Custom Plan Provider": "XlogJoin", "Route": "clique", "Backend": "cpu"}
    declined = join | {"Dispatched": False, "Decline Reason": "memory"}
    top = {"Actual Rows": 7, "Plans": [declined | {"Plans": [join | {"Dispatched": True}]}]}
    plan = parse_plan(json.dumps([{"Plan": top}]))
    assert (str(plan), plan.rows) == ("clique declined: memory, clique on cpu", 7)


def test_a_cut_run_makes_the_mean_a_bound():
    results = [
        Measurement(Query("g", "low", "", "1"), Run(1.0, "1"), Run(2.0, "1"), Plan([], None)),
        Measurement(Query("g", "high", "", "1"), Run(0.3, "1"), Run(60.0, None), Plan([], None)),
    ]
    assert report.summary(results).splitlines()[1].split()[-3:] == [">20.0x", "2.00x", "low"]


def test_a_wrong_answer_is_caught(cluster):
    result = measure(cluster, Query("g", "q", "SELECT 1, NULL, 1.50", "1||1.5"), cutoff=60)
    assert result.wrong == [
        "xlog answered '1||1.50', not '1||1.5'",
        "PostgreSQL answered '1||1.50', not '1||1.5'",
    ]


def test_a_slow_query_without_xlog_runs_once(cluster):
    result = measure(cluster, Query("g", "q", "SELECT pg_sleep(1000)", ""), cutoff=1)
    assert (result.shared_run, result.xlog, result.native) == (True, Run(1, None), Run(1, None))


def test_memory_freed_before_the_end_is_in_the_peak(cluster):
    with fresh_session(cluster, cutoff=60) as session:
        _, peak = run_with_peak(session, "SELECT length(repeat('x', 80000000))")
    assert 75e6 < peak < 300e6
