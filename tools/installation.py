"""A private copy of the PostgreSQL installation, with this checkout's xlog installed in it.

The server finds its libraries and extensions relative to its own binary. So the binary is
copied, the rest is linked, and the system's directories are never written to.
"""

import os
import re
import subprocess
from pathlib import Path

from tools import ROOT
from tools.cli import ToolError

# These locate the installation from their real path, so a link would lead back to the system's.
COPIED_PROGRAMS = ("postgres", "initdb")


def clean_environment() -> dict[str, str]:
    """The environment without what would steer a PostgreSQL program or a nested make."""
    steering = ("PG", "PSQL", "LC_", "LANG", "MAKEFLAGS", "MAKELEVEL", "MFLAGS")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(steering)}
    return kept | {"LC_ALL": "C.UTF-8", "PG_CONFIG": _pg_config_program()}


def pg_config(option: str) -> str:
    """Ask the pg_config that PG_CONFIG names, or the one on the path."""
    program = _pg_config_program()
    try:
        return subprocess.check_output([program, option], text=True).strip()
    except (OSError, subprocess.CalledProcessError) as error:
        raise ToolError(f"cannot run {program}: {error}. Set PG_CONFIG to its path.") from error


def major_version() -> int:
    return int(re.findall(r"\d+", pg_config("--version"))[0])


def make(*arguments: str, source: Path = ROOT) -> None:
    """Run make, showing its output only if it fails."""
    done = subprocess.run(
        ["make", "-s", f"-j{os.cpu_count() or 1}", *arguments],
        cwd=source,
        env=clean_environment(),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if done.returncode != 0:
        raise ToolError(f"make {' '.join(arguments)} failed:\n{done.stdout.rstrip()}")


def install_privately(prefix: Path, source: Path | None) -> Path:
    """Fill `prefix` with PostgreSQL and the extension in `source`; return its bin directory."""
    bindir, libdir, sharedir = (
        Path(pg_config(option)) for option in ("--bindir", "--pkglibdir", "--sharedir")
    )
    if not (bindir / "postgres").exists():
        raise ToolError(f"{bindir} holds no PostgreSQL server: install the one that goes with it")

    def private(directory: Path) -> Path:
        return prefix / directory.relative_to("/")

    # Before any link exists, so that nothing can be written through one.
    if source is not None:
        # The CUDA module takes minutes to build, and who wants it sets dynamic_library_path.
        make("install", f"DESTDIR={prefix}", "NVCC=", source=source)

    for directory in (bindir, libdir, sharedir / "extension"):
        private(directory).mkdir(parents=True, exist_ok=True)
    for program in COPIED_PROGRAMS:
        moves = {directory: private(directory) for directory in (libdir, sharedir)}
        _copy_program(bindir / program, private(bindir) / program, moves)
    for directory in (bindir, libdir, sharedir):
        _link_missing(directory, private(directory))

    # The server may run as another user, whatever our umask.
    for folder, _, _ in os.walk(prefix):
        os.chmod(folder, 0o755)
    return private(bindir)


def _pg_config_program() -> str:
    return os.environ.get("PG_CONFIG") or "pg_config"


def _copy_program(program: Path, copy: Path, moves: dict[Path, Path]) -> None:
    """conda's builds do not look beside themselves. Their paths are padded, to be overwritten."""
    content = program.read_bytes()
    for old, new in moves.items():
        wanted = bytes(new) + b"\0"
        content = content.replace(bytes(old).ljust(len(wanted), b"\0"), wanted)
    copy.write_bytes(content)
    copy.chmod(0o755)


def _link_missing(system: Path, private: Path) -> None:
    """Link into `private` whatever it lacks of `system`, except an xlog installed there."""
    for entry in system.iterdir():
        target = private / entry.name
        if entry.name.startswith("xlog") or target.is_symlink():
            continue
        if target.is_dir():
            _link_missing(entry, target)
        elif not target.exists():
            target.symlink_to(entry)
