"""Imports run one way: between the packages, between their folders, and between files."""

import ast
import functools
import pkgutil
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

from ivhost.cli.main import COMMANDS

ROOT = Path(__file__).parents[1]
PACKAGES = {"ivcore": "shared", "ivdevice": "device", "ivsim": "simulator", "ivhost": "host"}
HEAVY = {"numpy", "scipy", "matplotlib", "pandas", "pvlib", "openpyxl", "pyarrow"}
# Each folder, and the others of its package that it may import.
FOLDERS = {
    "ivcore": {"protocol": "", "curves": "protocol", "diagnosis": "protocol"},
    "ivdevice": {
        "drivers": "",
        "power": "drivers",
        "store": "",
        "sweeps": "drivers power store",
        "monitor": "store",
        "link": "monitor store",
    },
    "ivsim": {"module": "", "plant": "module", "micropython": "", "runtime": "micropython plant"},
    "ivhost": {
        "mechanisms": "",
        "words": "mechanisms",
        "flaws": "",
        "files": "flaws",
        "slips": "files flaws",
        "diagnosis": "files flaws slips words",
        "stress": "files words",
        "client": "files mechanisms words",
        "deploy": "client",
        "archive": "client diagnosis files mechanisms words",
        "report": "archive files mechanisms stress words",
        "cli": "archive client deploy diagnosis files report stress words",
    },
}
RELEASED = """
    ivhost.api ivhost.client.Device ivcore.records ivcore.wire ivcore.rules.TABLE_VII
    ivcore.diagnosis.diagnose ivcore.diagnosis.diagnose_changes
    ivsim.designs.DESIGNS ivsim.device.SimulatedDevice ivsim.micropython ivsim.module.PVModule
    ivsim.plant.FAULTS ivsim.prepared.configure ivsim.prepared.in_service ivsim.scenes.Growth
    ivsim.scenes.Outdoors ivsim.scenes.Soiling ivsim.serve.serve ivsim.weather.DAY ivsim.weather.Weather
"""


def imported(source):
    """The dotted names that a file imports, also inside functions and for type checking."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def graph_of(sources):
    """For each module, the others that it imports."""
    return {
        module: {name if name in sources else name.rpartition(".")[0] for name in imported(source)}
        & (sources.keys() - {module})
        for module, source in sources.items()
    }


@functools.cache
def graph():
    sources = {}
    for package, top in PACKAGES.items():
        for path in (ROOT / top / package).rglob("*.py"):
            name = ".".join(path.relative_to(ROOT / top).with_suffix("").parts)
            sources[name.removesuffix(".__init__")] = path.read_text(encoding="utf-8")
    return graph_of(sources)


def circle(modules):
    """A circle among files, or among the files and folders that lie side by side; None if there is none."""
    siblings = TopologicalSorter()
    for module, others in modules.items():
        for other in others:
            ours, theirs = module.split("."), other.split(".")
            for depth in range(1, min(len(ours), len(theirs)) + 1):
                if ours[:depth] != theirs[:depth]:
                    siblings.add(".".join(ours[:depth]), ".".join(theirs[:depth]))
                    break
    try:
        TopologicalSorter(modules).prepare()
        siblings.prepare()
    except CycleError as error:
        return error.args[1]
    return None


def within(module, folder):
    return f"{module}.".startswith(f"{folder}.")


def reached(folder, places):
    """Those of the places that any file of the folder imports."""
    names = {name for module, others in graph().items() if within(module, folder) for name in others}
    return {place for place in places if place != folder and any(within(name, place) for name in names)}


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
    assert reached(package, PACKAGES) == allowed


@pytest.mark.parametrize("package", FOLDERS)
def test_a_folder_imports_only_those_below_it(package):
    folders = {path.parent.name for path in (ROOT / PACKAGES[package] / package).glob("*/__init__.py")}
    assert folders == FOLDERS[package].keys()
    for folder, allowed in FOLDERS[package].items():
        found = reached(f"{package}.{folder}", [f"{package}.{other}" for other in folders])
        assert found <= {f"{package}.{other}" for other in allowed.split()}, folder


def test_no_imports_run_in_a_circle():
    assert circle(graph()) is None


@pytest.mark.parametrize(
    "sources",
    [
        {"a": "import b", "b": "def late():\n    from a import name"},
        {"a": "from b import name", "b": "if TYPE_CHECKING:\n    import a"},
        {"a.one": "from b import one", "a.two": "", "b.one": "", "b.two": "import a.two"},
    ],
)
def test_a_hidden_circle_is_found(sources):
    assert set(circle(graph_of(sources))) == {"a", "b"}


def test_the_host_touches_the_simulator_only_to_start_it():
    users = {module for module, others in graph().items() if any(within(name, "ivsim") for name in others)}
    assert {module for module in users if within(module, "ivhost")} <= {
        "ivhost.cli.sim",
        "ivhost.demo",
        "ivhost.stress.examples",
    }


@pytest.mark.parametrize("name", RELEASED.split())
def test_the_import_paths_of_release_0_1_0_still_work(name):
    assert pkgutil.resolve_name(name) is not None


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
