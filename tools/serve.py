"""Run a throw-away cluster with this checkout's xlog until Ctrl-C or SIGTERM."""

import argparse
import os

from tools import cli
from tools.cluster import PORT, PRELOAD, SUPERUSER, throwaway_cluster


def setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not name or not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    return name, value


def main() -> int:
    parser = argparse.ArgumentParser(prog="python3 -m tools.serve", description=__doc__)
    parser.add_argument(
        "settings",
        nargs="*",
        type=setting,
        metavar="NAME=VALUE",
        help="server settings; shared_preload_libraries= starts it without xlog preloaded",
    )
    with throwaway_cluster(PRELOAD | dict(parser.parse_args().settings)) as cluster:
        cluster.psql("-c", "CREATE EXTENSION xlog")
        print(f"connect: psql -X -h {cluster.socket_dir} -p {PORT} -U {SUPERUSER}")
        print(f"log:     {cluster.log_path}")
        print(f"stop:    Ctrl-C, or kill {os.getpid()}")
        cluster.server.wait()
        raise cli.ToolError(f"the server stopped:\n{cluster.log_tail()}")


if __name__ == "__main__":
    cli.run(main)
