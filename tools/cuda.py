"""Building the two CUDA modules, and asking the real one for a device."""

import ctypes
import functools
from pathlib import Path

from tools import BUILD, ROOT
from tools.installation import make

REAL_MODULE = ROOT / "xlog_cuda.so"
CHECKED_MODULE = BUILD / "cuda-checked" / "xlog_cuda.so"
OUTER_ARCHS = "CUDA_ARCHS=$(firstword $(KNOWN_ARCHS)) $(lastword $(KNOWN_ARCHS))"
EMULATED_MODULE = BUILD / "emulated" / "xlog_cuda.so"


@functools.cache
def emulated_module() -> Path:
    make("emulator")
    return EMULATED_MODULE


@functools.cache
def real_module() -> Path | None:
    """None where there is no nvcc. With nothing to run it on, it holds two architectures."""
    if has_device():
        make("all")
        return REAL_MODULE if REAL_MODULE.exists() else None
    folder = CHECKED_MODULE.parent.relative_to(ROOT)
    make("all", f"CUDA_BUILD={folder}", f"CUDA_MODULE={folder / CHECKED_MODULE.name}", OUTER_ARCHS)
    return CHECKED_MODULE if CHECKED_MODULE.exists() else None


def objects_of(module: Path) -> Path:
    """Where a real module's objects are, and the compiler's logs."""
    return BUILD / "cuda" if module == REAL_MODULE else module.parent


@functools.cache
def has_device() -> bool:
    """Whether the NVIDIA driver is there and knows of a device."""
    try:
        driver = ctypes.CDLL("libcuda.so.1")
    except OSError:
        return False
    count = ctypes.c_int(0)
    found = driver.cuInit(0) == 0 and driver.cuDeviceGetCount(ctypes.byref(count)) == 0
    return found and count.value > 0


def modules_to_test() -> dict[str, Path]:
    """The emulated module and, where it can run, the real one."""
    real = real_module() if has_device() else None
    return {"emulator": emulated_module()} | ({"device": real} if real else {})
