"""Everything that is measured about one query."""

from dataclasses import dataclass, field
from functools import partial

from bench import timing
from bench.cancel import cancel_latencies
from bench.listing import listing_form
from bench.memory import run_with_peak
from bench.plans import EXPLAIN, EXPLAIN_ANALYZE, Plan, parse_plan
from bench.session import Run, Session, fresh_session
from bench.workload import Query
from tools.cli import ToolError
from tools.cluster import Cluster

LISTED_GROUP = "cyclic"
UNFUSED_GROUP = "general"


@dataclass(frozen=True)
class Profile:
    """One run with xlog on, under EXPLAIN ANALYZE in a fresh backend."""

    run: Run
    plan: Plan | None  # None: the run was cut
    peak_bytes: int
    cancel_seconds: list[float]


@dataclass
class Measurement:
    query: Query
    xlog: Run
    native: Run
    plan: Plan
    shared_run: bool = False  # the plans are the same and slow, so one run stands for both
    profile: Profile | None = None
    listed: Profile | None = None
    unfused: Run | None = None
    wrong: list[str] = field(default_factory=list)

    @property
    def ratio(self) -> float:
        return self.native.seconds / self.xlog.seconds


def measure(cluster: Cluster, query: Query, cutoff: float) -> Measurement:
    with fresh_session(cluster, cutoff) as session:
        result = _time(session, query)
    if result.shared_run or result.xlog.cut:
        return result

    result.profile = _profile(cluster, query.sql, cutoff)
    result.plan = result.profile.plan or result.plan
    if query.group == UNFUSED_GROUP and any(node.fused for node in result.plan.nodes):
        _time_unfused(cluster, result, cutoff)
    listing = listing_form(query.sql) if query.group == LISTED_GROUP else None
    if listing and result.plan.dispatched:
        result.listed = _profile(cluster, listing, cutoff)
        if result.listed.plan and str(result.listed.plan.rows) != query.answer:
            result.wrong.append(f"xlog listed {result.listed.plan.rows} rows, not {query.answer}")
    return result


def _time(session: Session, query: Query) -> Measurement:
    def run(enabled: bool) -> Run:
        session.use_xlog(enabled)
        return session.run(query.sql)

    session.use_xlog(True)
    explained = session.run(EXPLAIN + query.sql)
    if explained.answer is None:
        raise ToolError("planning alone reached the cut-off")
    plan = parse_plan(explained.answer)

    trial = [] if plan.nodes else [run(True)]
    shared = any(map(timing.is_long, trial))
    on, off = (
        (trial, trial) if shared else timing.interleave([partial(run, True), partial(run, False)])
    )

    result = Measurement(query, timing.best(on), timing.best(off), plan, shared)
    for side, runs in (("xlog", trial + on), ("PostgreSQL", off)):
        for answer in {run.answer for run in runs} - {None, query.answer}:
            result.wrong.append(f"{side} answered {answer!r}, not {query.answer!r}")
    return result


def _time_unfused(cluster: Cluster, result: Measurement, cutoff: float) -> None:
    with fresh_session(cluster, cutoff) as session:
        session.connection.execute("SET xlog.enable_groupby_fusion = off")
        (runs,) = timing.interleave([partial(session.run, result.query.sql)])
    result.unfused = timing.best(runs)
    for answer in {run.answer for run in runs} - {None, result.query.answer}:
        result.wrong.append(f"without fusion xlog answered {answer!r}")


def _profile(cluster: Cluster, sql: str, cutoff: float) -> Profile:
    statement = EXPLAIN_ANALYZE + sql
    with fresh_session(cluster, cutoff) as session:
        run, peak = run_with_peak(session, statement)
        plan = None if run.answer is None else parse_plan(run.answer)
        in_xlog = plan is None or plan.dispatched
        latencies = cancel_latencies(session, statement, run.seconds) if in_xlog else []
    return Profile(run, plan, peak, latencies)
