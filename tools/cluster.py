"""A throw-away PostgreSQL cluster: private binaries, data and socket, all removed at the end."""

from __future__ import annotations

import contextlib
import ctypes
import os
import pwd
import re
import shutil
import signal
import stat
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tools import ROOT
from tools.cli import ENDING_SIGNALS, ToolError, unwind_on_signals
from tools.installation import clean_environment, install_privately, pg_config

if TYPE_CHECKING:
    import psycopg
    from psycopg.rows import TupleRow

PRELOAD = {"shared_preload_libraries": "xlog"}
SUPERUSER = "postgres"
PORT = "5432"  # only names the socket file, in a directory of our own
START_SECONDS = 60
STOP_SECONDS = 15
PR_SET_PDEATHSIG = 1

DEFAULT_SETTINGS = {
    "fsync": "off",
    # Containers have a small /dev/shm, which a parallel hash join would overflow.
    "dynamic_shared_memory_type": "sysv",
}


class Cluster:
    """A running server, as the clients see it. `throwaway_cluster` makes one."""

    def __init__(self, directory: Path, bindir: Path, server: subprocess.Popen[bytes]) -> None:
        self.directory = directory
        self.bindir = bindir
        self.socket_dir = directory / "run"
        self.log_path = directory / "server.log"
        self.server = server
        self._clients = Path(pg_config("--bindir"))

    def environment(self) -> dict[str, str]:
        """An environment in which libpq programs reach this cluster and no other."""
        return clean_environment() | {
            "PGHOST": str(self.socket_dir),
            "PGPORT": PORT,
            "PGUSER": SUPERUSER,
            "PGCLIENTENCODING": "UTF8",
        }

    def connect(self, dbname: str = "postgres", **options: Any) -> psycopg.Connection[TupleRow]:
        """An autocommit connection that prepares no statement by itself."""
        import psycopg  # here, so that the demo needs only the standard library

        address: dict[str, Any] = {"host": str(self.socket_dir), "port": PORT, "user": SUPERUSER}
        with _without_libpq_variables():
            return psycopg.connect(
                dbname=dbname, autocommit=True, prepare_threshold=None, **(address | options)
            )

    def psql(self, *arguments: str, stdin: str = "", cwd: Path | None = None) -> str:
        """Run psql, unaligned and stopping at the first error, and return what it printed."""
        done = subprocess.run(
            [self._clients / "psql", "-XqAt", "-v", "ON_ERROR_STOP=1", *arguments],
            input=stdin,
            cwd=cwd,
            env=self.environment(),
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        if done.returncode != 0:
            raise ToolError(f"psql failed: {done.stderr.strip()}")
        return done.stdout.rstrip("\n")

    def wait_until_ready(self) -> None:
        """Wait for the server to accept connections, after its start or a crash."""
        deadline = time.monotonic() + START_SECONDS
        probe = [str(self._clients / "pg_isready"), "-q"]
        while subprocess.run(probe, env=self.environment()).returncode != 0:
            if self.server.poll() is not None or time.monotonic() > deadline:
                raise ToolError(f"the server did not come up:\n{self.log_tail()}")
            time.sleep(0.02)

    def log_tail(self, lines: int = 20) -> str:
        """The end of the server's log."""
        return "\n".join(self.log_path.read_text(errors="replace").splitlines()[-lines:])


def throwaway_cluster(
    settings: Mapping[str, str] | None = None, source: Path | None = ROOT
) -> contextlib.AbstractContextManager[Cluster]:
    """Build the extension in `source` (None: no extension) and run a server that has it."""
    initdb = ["initdb", "--auth=trust", "--encoding=UTF8"]
    return _running(lambda prefix: install_privately(prefix, source), initdb, settings or {})


def throwaway_standby(
    primary: Cluster, settings: Mapping[str, str] | None = None
) -> contextlib.AbstractContextManager[Cluster]:
    """Run a hot standby that streams from `primary`. It uses its binaries, so must end first."""
    address = [f"--host={primary.socket_dir}", f"--port={PORT}"]
    backup = ["pg_basebackup", *address, "--checkpoint=fast", "--write-recovery-conf"]
    return _running(lambda _: primary.bindir, backup, settings or {})


@contextlib.contextmanager
def _running(
    install: Callable[[Path], Path], creation: Sequence[str], settings: Mapping[str, str]
) -> Iterator[Cluster]:
    """`install` gives the bin directory, and the command `creation` makes the data directory."""
    unwind_on_signals()
    account = _server_account()
    directory = Path(tempfile.mkdtemp(prefix="xlog-", dir=_temporary_root(account)))
    server = None
    try:
        bindir = install(directory / "install")
        _create_data_directory(directory, bindir, account, creation)
        server = _start_server(directory, bindir, account, settings)
        cluster = Cluster(directory, bindir, server)
        cluster.wait_until_ready()
        yield cluster
    finally:
        with _signals_held():
            if server is not None:
                _stop_server(server)
            shutil.rmtree(directory)


def _server_account() -> pwd.struct_passwd | None:
    """Whom the server runs as, if not as us: PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return None
    try:
        return pwd.getpwnam("nobody")
    except KeyError:
        raise ToolError("the server cannot run as root, and there is no user 'nobody'") from None


def _temporary_root(account: pwd.struct_passwd | None) -> Path:
    """The first temporary directory that can hold a socket and a program for the server's user."""
    for name in (tempfile.gettempdir(), "/tmp", "/var/tmp"):
        path = Path(name).resolve()
        if (
            re.fullmatch(r"[\w/.-]{1,70}", str(path), re.ASCII)  # fits sun_path, needs no quoting
            and os.access(path, os.W_OK)
            and not os.statvfs(path).f_flag & os.ST_NOEXEC
            and (not account or all(p.stat().st_mode & stat.S_IXOTH for p in (path, *path.parents)))
        ):
            return path
    raise ToolError("no temporary directory lets the server run: set TMPDIR to a short, open path")


def _spawn_options(directory: Path, account: pwd.struct_passwd | None) -> dict[str, Any]:
    options = {"cwd": directory, "env": clean_environment(), "stdin": subprocess.DEVNULL}
    if account is None:
        return options
    return options | {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}


def _create_data_directory(
    directory: Path, bindir: Path, account: pwd.struct_passwd | None, creation: Sequence[str]
) -> None:
    # Access to this directory is the only authentication.
    run = directory / "run"
    run.mkdir(mode=0o700)
    if account is not None:
        directory.chmod(0o711)
        os.chown(run, account.pw_uid, account.pw_gid)
    program, *options = creation
    done = subprocess.run(
        [bindir / program, *options, "--no-sync", f"--username={SUPERUSER}", "-D", run / "data"],
        capture_output=True,
        text=True,
        **_spawn_options(directory, account),
    )
    if done.returncode != 0:
        raise ToolError(f"{program} failed:\n{done.stderr.strip()}")


def _start_server(
    directory: Path, bindir: Path, account: pwd.struct_passwd | None, settings: Mapping[str, str]
) -> subprocess.Popen[bytes]:
    run = directory / "run"
    address = {"listen_addresses": "", "unix_socket_directories": str(run), "port": PORT}
    command = [str(bindir / "postgres"), "-D", str(run / "data")]
    for name, value in (*DEFAULT_SETTINGS.items(), *settings.items(), *address.items()):
        command += ["-c", f"{name}={value}"]
    prctl = ctypes.CDLL(None).prctl
    with open(directory / "server.log", "ab") as log:
        return subprocess.Popen(
            command,
            stdout=log,
            stderr=log,
            start_new_session=True,
            # The server ends with us even if we are killed outright.
            preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, int(signal.SIGQUIT)),
            **_spawn_options(directory, account),
        )


def _stop_server(server: subprocess.Popen[bytes]) -> None:
    # Immediate shutdown: nothing is worth a checkpoint, and stuck backends get killed.
    server.send_signal(signal.SIGQUIT)
    try:
        server.wait(STOP_SECONDS)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()


@contextlib.contextmanager
def _signals_held() -> Iterator[None]:
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, ENDING_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


@contextlib.contextmanager
def _without_libpq_variables() -> Iterator[None]:
    # PGHOSTADDR or PGSERVICE could redirect even a connection whose host is given.
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("PG")}
    try:
        yield
    finally:
        os.environ.update(hidden)
