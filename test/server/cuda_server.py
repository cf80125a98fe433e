"""A server whose sessions can each load a CUDA module, and the emulator's controls."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

from observe import Connection, configure

from tools.cluster import PRELOAD, Cluster, throwaway_cluster


@dataclass
class CudaServer:
    cluster: Cluster
    control: Path

    def connect(self, module: Path | None, emulator_control: str = "") -> Connection:
        """A new server process, which finds this module and no other."""
        self.control.write_text(emulator_control)
        self.control.chmod(0o644)
        folder = self.control.parent / (module.parent.name if module else "empty")
        if module and not folder.exists():
            folder.mkdir()
            folder.chmod(0o755)
            Path(shutil.copy(module, folder)).chmod(0o755)
        db = self.cluster.connect()
        path = f"{folder}:$libdir"
        configure(db, {"dynamic_library_path": path, "xlog.backend": "cuda", "xlog.force": "all"})
        return db

    def emulator_state(self, db: Connection) -> dict[str, int]:
        """The emulator's calls, live resources and violations in a server process."""
        lines = Path(f"{self.control}.{db.info.backend_pid}").read_text().splitlines()
        return {name: int(value) for name, value in map(str.split, lines)}


@contextlib.contextmanager
def cuda_server() -> Iterator[CudaServer]:
    with tempfile.TemporaryDirectory(prefix="xlog-cuda-") as folder:
        os.chmod(folder, 0o1777)  # the server may run as another user, and reports here
        control = Path(folder) / "control"
        with (
            mock.patch.dict(os.environ, XLOG_EMULATOR_CONTROL=str(control)),
            throwaway_cluster(PRELOAD | {"jit": "off"}) as cluster,
        ):
            cluster.psql("-c", "CREATE EXTENSION xlog")
            yield CudaServer(cluster, control)
