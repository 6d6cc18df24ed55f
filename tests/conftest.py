import json
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from ivhost.cli.main import main

REFERENCE = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of papers' tables and measured curves, which is not part of the repository."""
    if not (REFERENCE / "measured").is_dir():
        pytest.skip("the reference data (../shared) is not beside this checkout")
    return REFERENCE


@pytest.fixture
def cli(capsys):
    """Run `ivtracer` in this process. With --json, `results` holds the objects that it printed."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        lines = out.splitlines() if "--json" in words else []
        results = [json.loads(line, parse_constant=pytest.fail) for line in lines]
        return SimpleNamespace(status=status, out=out, err=err, results=results)

    return run
