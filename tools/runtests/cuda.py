"""Run the CUDA backend's unit tests: under the emulator, and on a device if there is one."""

from tools import ROOT
from tools.cuda import has_device, modules_to_test
from tools.runtests import Tally
from tools.runtests.engine import build_programs, execute, report

# Faults can only be staged in the emulator.
EMULATOR_ONLY = {"test_faults", "test_recursion_faults"}


def run(tally: Tally) -> None:
    modules = modules_to_test()
    if "device" not in modules:
        why = "no nvcc" if has_device() else "no CUDA device"
        print(f"There is {why}: the kernels run under the emulator only.")
    for binary in build_programs(ROOT / "test/cuda", "native"):
        for name, module in modules.items():
            if name == "emulator" or binary.name not in EMULATOR_ONLY:
                done = execute(binary, XLOG_CUDA_MODULE=str(module))
                report(tally, f"{binary.name} ({name})", done)
