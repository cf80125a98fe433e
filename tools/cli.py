"""What the command-line tools share: errors for people, and a clean end on a signal."""

import argparse
import math
import re
import signal
import sys
from collections.abc import Callable
from types import FrameType
from typing import NoReturn

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class ToolError(Exception):
    """A failure that its message explains fully, so it is shown without a traceback."""


class MakeParser(argparse.ArgumentParser):
    """For a tool that make runs. Errors name an option as its user gave it: SKIP, not --skip."""

    def error(self, message: str) -> NoReturn:
        raise ToolError(
            re.sub(r"^argument --([\w-]+)", lambda flag: flag[1].upper().replace("-", "_"), message)
        )


def unwind_on_signals() -> None:
    """Treat SIGTERM and SIGHUP as Ctrl-C, which cancels queries and runs every `finally`."""

    def interrupt(_number: int, _frame: FrameType | None) -> None:
        # make forwards a signal that we may have had already; the second must not cut cleanup.
        for number in ENDING_SIGNALS:
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    for number in ENDING_SIGNALS:
        if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
            signal.signal(number, interrupt)


def run(main: Callable[[], int]) -> NoReturn:
    """Run a tool's main function and exit with its status."""
    unwind_on_signals()
    sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")  # type: ignore[union-attr]
    try:
        sys.exit(main())
    except ToolError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        sys.exit(130)


def seconds(text: str) -> float:
    """Parse a time limit that statement_timeout can hold."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0.001 <= value <= 1e6:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds, 0.001 to 1000000")
    return value


def format_time(elapsed: float) -> str:
    """Show seconds in milliseconds, to at least three digits."""
    ms = elapsed * 1000
    decimals = 0 if ms >= 100 else 1 if ms >= 10 else 2 if ms >= 1 else 3
    return f"{ms:,.{decimals}f} ms"
