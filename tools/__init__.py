"""What the demo, the benchmark, the tests and the linter are made of."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
