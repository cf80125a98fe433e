"""PostgreSQL's contrib modules, which some installations lack."""

from pathlib import Path

import pytest

from tools.installation import pg_config


def needs(*modules: str) -> pytest.MarkDecorator:
    libraries = Path(pg_config("--pkglibdir"))
    missing = [name for name in modules if not (libraries / f"{name}.so").exists()]
    return pytest.mark.skipif(bool(missing), reason=f"not installed: {', '.join(missing)}")
