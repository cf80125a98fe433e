"""A server process, as /proc shows it."""

import re
from pathlib import Path

from observe import Connection


class Backend:
    def __init__(self, db: Connection) -> None:
        self.pid = db.info.backend_pid
        self.directory = Path(f"/proc/{self.pid}")

    def workers(self) -> list[Path]:
        return [task for task in (self.directory / "task").iterdir() if task.name != str(self.pid)]

    def descriptors(self) -> int:
        return len(list((self.directory / "fd").iterdir()))

    def data_kilobytes(self) -> int:
        return int(status_field(self.directory, "VmData"))

    def private_kilobytes(self) -> int:
        return int(status_field(self.directory, "RssAnon"))


def status_field(task: Path, name: str) -> str:
    return re.search(rf"^{name}:\s*(\w+)", (task / "status").read_text(), re.MULTILINE)[1]
