"""Imports run one way."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

from ivhost.cli.main import COMMANDS

ROOT = Path(__file__).parents[1]
PACKAGES = {"ivcore": "shared", "ivdevice": "device", "ivsim": "simulator", "ivhost": "host"}
HEAVY = {"numpy", "scipy", "matplotlib", "pandas", "pvlib", "openpyxl", "pyarrow"}


def imports(folder):
    """Each file's imports, as whole dotted names, wherever in the file they stand."""
    for path in sorted((ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in getattr(node, "names", ()) if isinstance(alias, ast.alias)]
            for name in names:
                whole = f"{node.module}.{name}" if isinstance(node, ast.ImportFrom) else name
                yield path.relative_to(ROOT / folder).as_posix(), whole


def importers(folder, package):
    return {path for path, name in imports(folder) if name.split(".")[0] == package}


@pytest.mark.parametrize(
    ("package", "allowed"),
    [
        ("ivcore", set()),
        ("ivdevice", {"ivcore"}),
        ("ivsim", {"ivdevice"}),
        ("ivhost", {"ivcore", "ivsim"}),
    ],
)
def test_a_package_imports_only_those_below_it(package, allowed):
    assert {other for other in PACKAGES if importers(PACKAGES[package], other)} == allowed | {package}


def test_the_host_touches_the_simulator_only_to_start_it():
    assert importers("host", "ivsim") <= {"ivhost/cli/sim.py", "ivhost/demo.py", "ivhost/stress/examples.py"}


@pytest.mark.parametrize("command", [None, "status", "safe"])
def test_quick_commands_load_no_heavy_library(command):
    code = f"import sys, ivhost.cli.main as m; m.build_parser([{command!r}]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not HEAVY & set(loaded.split())


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_with_examples(cli, command):
    run = cli(command, "--help")
    assert run.status == 0
    assert f"  ivtracer {command}" in run.out.partition("examples:")[2]
