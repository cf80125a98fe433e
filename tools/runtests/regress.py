"""Run `make installcheck` against a throw-away cluster that does not preload xlog."""

import re
import subprocess

from tools import ROOT
from tools.cluster import Cluster, throwaway_cluster
from tools.runtests import Tally

# "test name ... ok" up to PostgreSQL 15, and "ok 1 - name" since.
RESULT = re.compile(
    r"^test (?P<name>\S+) +\.\.\. (?P<verdict>\w+)|^(?P<tap>ok|not ok) \d+ +[-+] (?P<tap_name>\S+)",
    re.MULTILINE,
)
DIFFS = (ROOT / "regression.diffs", ROOT / "output_iso" / "regression.diffs")


def run(tally: Tally) -> None:
    with throwaway_cluster() as cluster:
        # What the isolation specs expect must be what PostgreSQL does by itself.
        installcheck(tally, cluster, "xlog off", "REGRESS=", options="-c xlog.enabled=off")
        installcheck(tally, cluster, "regress")


def installcheck(
    tally: Tally, cluster: Cluster, label: str, *variables: str, options: str = ""
) -> None:
    for diffs in DIFFS:
        diffs.unlink(missing_ok=True)
    done = subprocess.run(
        ["make", "-s", "installcheck", *variables],
        cwd=ROOT,
        env=cluster.environment() | {"PGOPTIONS": options},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )

    results = {
        match["name"] or match["tap_name"]: (match["verdict"] or match["tap"]) == "ok"
        for match in RESULT.finditer(done.stdout)
    }
    if not results or (done.returncode != 0 and all(results.values())):
        results["pg_regress ran no test, or stopped early"] = False
    for name, ok in results.items():
        tally.record(f"{label}: {name}", ok)

    if all(results.values()):
        print("\n".join(f"{label}: {name}: ok" for name in results))
        return
    print(done.stdout)
    for diffs in DIFFS:
        if diffs.exists():
            print(diffs.read_text(errors="replace"))
    print(f"The end of the server's log:\n{cluster.log_tail()}")
