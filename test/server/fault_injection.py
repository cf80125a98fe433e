"""A server in which one backend's allocations and thread starts can be counted and failed."""

import contextlib
import ctypes
import mmap
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from observe import Connection

from tools.cluster import PRELOAD, Cluster, throwaway_cluster

FIELDS = (
    "pid code_start code_end fails_server call_to_fail calls threads_left live_bytes peak_bytes"
)


class Control(ctypes.Structure):
    """As in fault_shim.c."""

    _fields_ = [(name, ctypes.c_int64) for name in FIELDS.split()]

    def watch(self, db: Connection) -> None:
        maps = Path(f"/proc/{db.info.backend_pid}/maps").read_text().splitlines()
        [code] = [line.split()[0] for line in maps if "r-x" in line and line.endswith("/xlog.so")]
        self.code_start, self.code_end = (int(address, 16) for address in code.split("-"))
        self.fails_server = self.live_bytes = 0
        self.fail(0)
        self.pid = db.info.backend_pid

    def fail(self, call: int) -> None:
        """Count anew, and fail that call, from 1."""
        self.calls = self.peak_bytes = 0
        self.call_to_fail = call
        self.threads_left = 0

    def fail_thread(self, number: int) -> None:
        self.threads_left = number


@contextlib.contextmanager
def faulty_cluster() -> Iterator[tuple[Cluster, Control]]:
    with tempfile.TemporaryDirectory(prefix="xlog-faults-") as name:
        shim, control = Path(name) / "shim.so", Path(name) / "control"
        source = Path(__file__).with_name("fault_shim.c")
        subprocess.run(
            ["gcc", "-O2", "-shared", "-fPIC", "-D_GNU_SOURCE", "-o", shim, source], check=True
        )
        control.write_bytes(bytes(ctypes.sizeof(Control)))
        for path, mode in ((name, 0o755), (shim, 0o755), (control, 0o666)):
            os.chmod(path, mode)  # the server may run as another user
        with control.open("r+b") as file, contextlib.ExitStack() as stack:
            with mock.patch.dict(os.environ, LD_PRELOAD=str(shim), XLOG_FAULT_CONTROL=str(control)):
                cluster = stack.enter_context(throwaway_cluster(PRELOAD))
            yield cluster, Control.from_buffer(mmap.mmap(file.fileno(), 0))
