"""Build the CUDA emulator, and test that it catches what it claims to."""

from tools import ROOT
from tools.installation import make
from tools.runtests import Tally
from tools.runtests.engine import execute, report

SELFTEST = "build/emulated/selftest"


def run(tally: Tally) -> None:
    make("emulator", SELFTEST)
    report(tally, "emulator", execute(ROOT / SELFTEST))
