"""Run `make installcheck` against a throw-away cluster that does not preload xlog."""

import re
import subprocess

from tools import ROOT
from tools.cluster import throwaway_cluster
from tools.runtests import Tally

# "test name ... ok" up to PostgreSQL 15, and "ok 1 - name" since.
RESULT = re.compile(
    r"^test (?P<name>\S+) +\.\.\. (?P<verdict>\w+)|^(?P<tap>ok|not ok) \d+ +[-+] (?P<tap_name>\S+)",
    re.MULTILINE,
)


def run(tally: Tally) -> None:
    diffs = ROOT / "regression.diffs"
    diffs.unlink(missing_ok=True)
    with throwaway_cluster() as cluster:
        done = subprocess.run(
            ["make", "-s", "installcheck"],
            cwd=ROOT,
            env=cluster.environment(),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        log = cluster.log_tail()

    results = {
        match["name"] or match["tap_name"]: (match["verdict"] or match["tap"]) == "ok"
        for match in RESULT.finditer(done.stdout)
    }
    if not results or (done.returncode != 0 and all(results.values())):
        results["pg_regress ran no test, or stopped early"] = False
    for name, ok in results.items():
        tally.record(f"regress: {name}", ok)

    if all(results.values()):
        print("\n".join(f"{name}: ok" for name in results))
        return
    print(done.stdout)
    if diffs.exists():
        print(diffs.read_text(errors="replace"))
    print(f"The end of the server's log:\n{log}")
