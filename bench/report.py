"""The benchmark's tables."""

import statistics
import textwrap
from collections.abc import Sequence

from bench import memory
from bench.measure import Measurement, Profile
from bench.session import Run
from tools.cli import format_time

NAME_WIDTH = 22


def heading() -> str:
    return start_of_row("", "query") + _cells("PostgreSQL", "xlog", "ratio", "memory") + "  route"


def start_of_row(progress: str, name: str) -> str:
    """What is shown while the query runs."""
    return f"{progress:>5} {name:<{NAME_WIDTH}}"


def rest_of_row(result: Measurement) -> str:
    ratio = f"{_bound([result])}{_ratio(result.ratio)}"
    cells = _cells(_time(result.native), _time(result.xlog), ratio, _peak(result.profile))
    remarks = [str(result.plan), *(f"WRONG: {wrong}" for wrong in result.wrong)]
    if result.shared_run:
        remarks.append("run once for both")
    return f"{cells}  {'; '.join(remarks)}"


def summary(results: Sequence[Measurement]) -> str:
    tables = [_groups(results), _fusions(results), _listings(results), _cancels(results), _legend()]
    return "\n\n".join("\n".join(table) for table in tables if len(table) > 1)


def _groups(results: Sequence[Measurement]) -> list[str]:
    lines = [start_of_row("", "group") + _cells("through xlog", "geomean", "minimum") + "  at"]
    for group in dict.fromkeys(result.query.group for result in results):
        members = [result for result in results if result.query.group == group]
        dispatched = sum(member.plan.dispatched for member in members)
        mean = statistics.geometric_mean(member.ratio for member in members)
        worst = min(members, key=lambda member: member.ratio)
        cells = _cells(
            f"{dispatched} of {len(members)}",
            _bound(members) + _ratio(mean),
            _bound([worst]) + _ratio(worst.ratio),
        )
        lines.append(f"{start_of_row('', group)}{cells}  {worst.query.name}")
    return lines


def _fusions(results: Sequence[Measurement]) -> list[str]:
    lines = [start_of_row("", "fusion") + _cells("off", "on", "ratio")]
    for result in results:
        if unfused := result.unfused:
            ratio = (">" if unfused.cut else "") + _ratio(unfused.seconds / result.xlog.seconds)
            cells = _cells(_time(unfused), _time(result.xlog), ratio)
            lines.append(start_of_row("", result.query.name) + cells)
    return lines


def _listings(results: Sequence[Measurement]) -> list[str]:
    titles = _cells("rows", "time", "memory", "counting")
    lines = [f"{start_of_row('', 'listed (SELECT *)')}{titles}  route"]
    for result in results:
        if listed := result.listed:
            rows = f"{listed.plan.rows:,}" if listed.plan else "-"
            cells = _cells(rows, _time(listed.run), _peak(listed), _peak(result.profile))
            lines.append(f"{start_of_row('', result.query.name)}{cells}  {listed.plan or 'cut'}")
    return lines


def _cancels(results: Sequence[Measurement]) -> list[str]:
    lines = [start_of_row("", "cancel to error") + _cells("cancels", "median", "longest")]
    for result in results:
        for suffix, profile in (("", result.profile), (", listed", result.listed)):
            if profile and (waits := profile.cancel_seconds):
                median, longest = format_time(statistics.median(waits)), format_time(max(waits))
                name = start_of_row("", result.query.name + suffix)
                lines.append(name + _cells(str(len(waits)), median, longest))
    return lines


def _legend() -> list[str]:
    return [
        "A time is the best run, planning included. A ratio is PostgreSQL's time over xlog's.",
        "A run marked > was cut and counts as the cut-off, so its ratio is a bound.",
        *textwrap.wrap(f"Memory is {memory.METHOD}", 100),
    ]


def _bound(results: Sequence[Measurement]) -> str:
    """Which way cut runs make a ratio err: > too low, < too high, ~ either."""
    native = any(result.native.cut and not result.shared_run for result in results)
    xlog = any(result.xlog.cut and not result.shared_run for result in results)
    return "~" if native and xlog else ">" if native else "<" if xlog else ""


def _cells(*cells: str) -> str:
    return "".join(f"{cell:>13}" for cell in cells)


def _time(run: Run) -> str:
    return (">" if run.cut else "") + format_time(run.seconds)


def _ratio(ratio: float) -> str:
    return f"{ratio:,.{0 if ratio >= 100 else 1 if ratio >= 10 else 2}f}x"


def _peak(profile: Profile | None) -> str:
    return f"{profile.peak_bytes / 1e6:,.1f} MB" if profile else "-"
