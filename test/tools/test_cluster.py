"""The throw-away cluster keeps to itself and leaves nothing behind."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tools import ROOT
from tools.cli import ToolError
from tools.cluster import throwaway_cluster
from tools.installation import _link_missing

WAITING_OWNER = """
from tools.cluster import throwaway_cluster
with throwaway_cluster(source=None) as cluster:
    print(cluster.directory, cluster.server.pid, flush=True)
    cluster.server.wait()
"""


def test_it_is_private_whatever_the_environment_says(monkeypatch, tmp_path):
    (tmp_path / "psqlrc").write_text("\\echo read\n")
    monkeypatch.setenv("PSQLRC", str(tmp_path / "psqlrc"))
    monkeypatch.setenv("PGHOST", str(tmp_path))
    monkeypatch.setenv("PGOPTIONS", "-c work_mem=1MB")
    with throwaway_cluster({"work_mem": "7MB"}, source=None) as cluster, cluster.connect() as db:
        assert cluster.psql("-c", "SHOW work_mem") == "7MB"
        assert db.execute("SHOW work_mem").fetchone() == ("7MB",)
        assert db.execute("SHOW listen_addresses").fetchone() == ("",)
        assert db.execute("SHOW server_encoding").fetchone() == ("UTF8",)
        paths = dict(db.execute("SELECT name, setting FROM pg_config").fetchall())
        assert Path(paths["PKGLIBDIR"]).is_relative_to(cluster.directory)
        assert Path(paths["SHAREDIR"]).is_relative_to(cluster.directory)
        assert cluster.socket_dir.stat().st_mode & 0o077 == 0
        assert cluster.socket_dir.stat().st_uid != 0
    assert not cluster.directory.exists()
    assert cluster.server.poll() is not None


def test_a_server_that_cannot_start_says_why():
    with pytest.raises(ToolError, match="work_mem"), throwaway_cluster({"work_mem": "x"}, None):
        pass


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_and_removes_it(ending):
    with subprocess.Popen(
        [sys.executable, "-c", WAITING_OWNER],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        # A shell's background job ignores SIGINT, and would pass that on.
        preexec_fn=lambda: signal.signal(ending, signal.SIG_DFL),
    ) as owner:
        directory, server = owner.stdout.readline().split()
        owner.send_signal(ending)
    assert not os.path.exists(directory)
    assert not os.path.exists(f"/proc/{server}")


def test_an_xlog_installed_in_the_system_is_not_linked(tmp_path):
    system, private = tmp_path / "system", tmp_path / "private"
    for root in (system, private):
        (root / "extension").mkdir(parents=True)
    for name in ("xlog.so", "plpgsql.so", "extension/xlog--9.sql", "extension/citext.control"):
        (system / name).touch()
    _link_missing(system, private)
    assert {path.name for path in private.rglob("*.*")} == {"plpgsql.so", "citext.control"}
