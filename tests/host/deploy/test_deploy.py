import json
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from ivcore import __version__
from ivhost.client import Device
from ivhost.deploy import firmware, install
from ivhost.errors import IvtracerError
from ivsim.device import SimulatedDevice
from ivsim.runtime.flash import Flash
from ivsim.serve import serve
from tests.device.store.samples import released_flash
from tests.host.deploy import budget
from tests.host.deploy.board import Board
from tests.simulator.visit import DAYLIGHT

ROOT = Path(__file__).resolve().parents[3]


@pytest.fixture(scope="module")
def built():
    return firmware.build()


@pytest.fixture
def files(built, mocker):
    """A few of the firmware's files, and no waiting for what does not come: the copying is slow."""
    chosen = ["lib/ivcore/module.mpy", "lib/ivdevice/drivers/tmp117.mpy", "main.py"]
    few = {name: built[name] for name in chosen}
    mocker.patch.object(firmware, "build", return_value=few)
    mocker.patch.object(install, "_RESET_S", 0.5)
    mocker.patch.object(install, "Device", lambda port, timeout=0.3: Device(port, timeout))
    return few


def holding(files, flash=None):
    flash = flash or Flash()
    for path, data in files.items():
        flash.folders.update(parent.as_posix() for parent in Path(path).parents[:-1])
        flash.files[path] = data
    return flash


@contextmanager
def plugged_in(flash, prelude="", name="reference"):
    with closing(Board(flash, prelude, name)) as board, serve(board) as port:
        yield port


def test_every_device_file_compiles(built):
    sources = [*ROOT.glob("shared/**/*.py"), *ROOT.glob("device/**/*.py")]
    assert len(built) == len(sources) - 4  # the former names of three modules, and the other board's file
    assert list(built)[-1] == "main.py"
    assert b"\0ivcore/diagnosis/fit.mpy\0" in built["lib/ivdevice/all_names.mpy"]
    assert firmware.compile_module(firmware.main_file().read_text(), "main").startswith(b"M\x06")


def test_the_compiled_firmware_stays_within_the_heaps_budget(built):
    """A byte of .mpy takes about 1.5 of heap. Before a budget is raised, run tests/benchmarks/heap.py."""
    loaded = {job: budget.loaded_bytes(built, *modules) for job, modules in budget.JOBS.items()}
    assert budget.loaded_bytes(built) < min(loaded.values())
    assert all(loaded[job] <= most for job, most in budget.MOST_BYTES.items()), loaded
    assert {b"App", b"diagnose"} <= budget.names(built) and len(budget.names(built)) <= budget.MOST_NAMES


def test_a_file_that_does_not_compile_is_named():
    with pytest.raises(IvtracerError, match=r"new does not compile.*SyntaxError"):
        firmware.compile_module("match 1:\n    case 1: pass\n", "new")


def test_a_new_board_gets_the_firmware_and_keeps_a_strangers_main(cli, files):
    flash = holding({"main.py": b"print('blink')", "main.old1.py": b"older"})
    with plugged_in(flash) as port:
        (result,) = cli("deploy", "--port", port, "--json").results
    assert (result["version"], result["previous_version"], result["copied"]) == (__version__, None, 3)
    assert (
        flash.files.items() >= {**files, "main.old1.py": b"older", "main.old2.py": b"print('blink')"}.items()
    )
    assert "main.old2.py" in result["warnings"][0]


def test_an_update_keeps_the_data_and_never_leaves_main_beside_mixed_modules(cli, files):
    device = SimulatedDevice(DAYLIGHT)
    device.ask("CONFIGURE name=A-07")
    flash = holding(
        {**files, "lib/ivcore/module.mpy": b"old", "lib/ivcore/module.py": b"stale"}, device.flash
    )
    main_at_each_write = []
    flash.on_write = lambda path: (
        path.startswith("lib") and main_at_each_write.append("main.py" in flash.files)
    )
    with plugged_in(flash) as port:
        (result,) = cli("deploy", "--port", port, "--json").results
        with Device(port) as updated:
            assert updated.status()["name"] == "A-07"
    assert (result["previous_version"], result["copied"]) == (__version__, 2)
    assert {path: data for path, data in flash.files.items() if not path.startswith("data/")} == files
    assert main_at_each_write and not any(main_at_each_write)


def test_an_upgrade_removes_the_releases_modules_and_none_of_its_data(cli, files):
    """Two of them would hide the folders that have taken their names."""
    old = {f"lib/{name}.mpy": b"M" for name in ("ivcore/diagnosis", "ivdevice/monitor", "ivdevice/memory")}
    flash = holding({**old, "main.py": files["main.py"], "lib/mine.py": b""}, released_flash())
    with plugged_in(flash) as port:
        (result,) = cli("deploy", "--port", port, "--json").results
    assert (result["removed"], result["warnings"]) == (sorted(old), [])
    assert {path for path in flash.files if not path.startswith("data/")} == {*files, "lib/mine.py"}
    assert all(flash.files[path].startswith(data) for path, data in released_flash().files.items())


@pytest.mark.parametrize(
    ("prelude", "blocks", "extra", "words"),
    [
        ("import sys\nsys.modules['ulab'] = None", 352, {}, "has no ulab"),
        (
            "import sys\nsys.implementation = type('I', (), {'version': (1, 18, 0), '_mpy': 5})",
            352,
            {},
            "version 5",
        ),
        (
            "import sys\nclass gc:\n mem_free = lambda: 140_000\n mem_alloc = lambda: 8_000\n"
            "sys.modules['gc'] = gc",
            352,
            {},
            "a heap of 148 kB",
        ),
        ("", 4, {}, "too full"),
        ("", 352, {"ivcore/module.py": b""}, "in the place of lib/ivcore"),
    ],
)
def test_an_unfit_board_is_refused_and_left_as_it_was(cli, files, prelude, blocks, extra, words):
    flash = holding({"main.py": b"print('blink')", **extra}, Flash(blocks))
    before = dict(flash.files)
    with plugged_in(flash, prelude) as port:
        done = cli("deploy", "--port", port)
    assert done.status == 1
    assert words in done.err
    assert flash.files == before


def test_a_file_that_reads_back_wrong_leaves_the_board_without_main(cli, files, mocker):
    flash = Flash()
    write = flash.write
    mocker.patch.object(flash, "write", lambda path, data: write(path, data[:-1]))
    with plugged_in(flash) as port:
        done = cli("deploy", "--port", port)
    assert "module.mpy reads back wrong" in done.err
    assert "main.py" not in flash.files


def test_a_reset_in_the_middle_is_survived(cli, files):
    with closing(Board(Flash())) as board, serve(board) as port:

        def reset_once(path):
            if path.endswith("drivers"):
                board.flash.on_write = None
                board.pico.reset()

        board.flash.on_write = reset_once
        assert cli("deploy", "--port", port, "--wait", 6).status == 0
    assert board.flash.on_write is None
    assert board.flash.files.items() >= files.items()


def test_the_chosen_board_file_goes_on_the_chip_as_board_and_no_other():
    chosen = firmware.modules("20a")
    assert chosen["ivdevice/board.py"].name == "board_20a.py" and chosen.keys() == firmware.modules().keys()
    assert not [name for name in chosen if "board_" in name]
    assert "MAIN_SHUNT_MICROOHM = 1500" in firmware.shrunk_sources("20a")["ivdevice/board.py"].replace(
        "1_5", "15"
    )


def test_a_running_device_keeps_its_board(cli, files):
    with plugged_in(holding(files), name="20a") as port:
        (result,) = cli("deploy", "--port", port, "--json").results
    assert firmware.build.call_args.args == ("20a",) and result["board"] == "pico-half-bridge-20a"


def test_a_running_device_of_an_unknown_board_is_left_alone(cli, files, mocker):
    mocker.patch.object(firmware, "board_named", return_value=None)
    flash = holding(files)
    with plugged_in(flash) as port:
        done = cli("deploy", "--port", port)
    assert done.status == 1 and "--board" in done.err and "maintenance" not in flash.files


def test_a_port_with_no_prompt_is_explained(cli, files):
    with serve(SimulatedDevice(DAYLIGHT)) as port:
        (result,) = cli("deploy", "--port", port, "--wait", 1, "--json").results
    assert "no MicroPython prompt" in result["error"]


def test_the_files_can_be_saved_without_a_board_but_not_over_another_program(cli, files, tmp_path):
    assert cli("deploy", "--out", tmp_path).status == cli("deploy", "--out", tmp_path).status == 0
    assert {name: (tmp_path / name).read_bytes() for name in files} == files
    (tmp_path / "lib/main.py").write_text("mine")
    assert "would be overwritten" in cli("deploy", "--out", tmp_path / "lib").err
    assert (tmp_path / "lib/main.py").read_text() == "mine"


def test_the_mip_manifest_lists_every_device_file():
    assert (ROOT / "package.json").read_text().strip() == firmware.mip_manifest(), "run `make manifest`"


def test_mip_puts_modules_in_lib_and_main_above_it(tmp_path):
    manifest = json.loads(firmware.mip_manifest())
    manifest["urls"] = [manifest["urls"][0], manifest["urls"][-1]]
    for _, source in manifest["urls"]:
        (tmp_path / source).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / source).write_bytes((ROOT / source).read_bytes())
    (tmp_path / "package.json").write_text(json.dumps(manifest))
    flash = Flash()
    with plugged_in(flash, "import sys; sys.path = ['', '/lib']") as port:
        command = [sys.executable, "-m", "mpremote", "connect", port, "mip", "install", "./package.json"]
        subprocess.run(command, cwd=tmp_path, check=True, timeout=120)
    assert set(flash.files) == {"lib/ivcore/__init__.py", "main.py"}
