"""A backend's peak private memory, from Linux's /proc."""

import re
import threading
from pathlib import Path

from bench.session import Run, Session

SAMPLE_SECONDS = 0.001
METHOD = (
    "the peak anonymous resident memory of a fresh backend and its threads, without shared"
    " buffers or parallel workers. It is the larger of RssAnon, sampled every millisecond, and"
    " VmHWM less RssShmem and RssFile at the end."
)


def run_with_peak(session: Session, sql: str) -> tuple[Run, int]:
    """Run a statement, which must be the backend's first big one; return its peak in bytes."""
    pid = session.connection.info.backend_pid
    finished = threading.Event()
    sampled = 0

    def sample() -> None:
        nonlocal sampled
        while not finished.wait(SAMPLE_SECONDS):
            sampled = max(sampled, _status(pid).get("RssAnon", 0))

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        run = session.run(sql)
    finally:
        finished.set()
        sampler.join()
    # Sampling can miss a spike, and the subtraction takes off shared pages touched after it.
    end = _status(pid)
    return run, max(sampled, end["VmHWM"] - end["RssShmem"] - end["RssFile"])


def _status(pid: int) -> dict[str, int]:
    try:
        text = Path(f"/proc/{pid}/status").read_text()
    except (FileNotFoundError, ProcessLookupError):  # it crashed, which the statement reports
        return {}
    return {key: int(kb) * 1024 for key, kb in re.findall(r"(\w+):\s+(\d+) kB", text)}
