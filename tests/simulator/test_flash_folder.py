import pytest

from ivcore.protocol import wire
from ivhost.client import Device
from ivsim.serve import Server
from tests.device.store.samples import released_flash, write_folder


@pytest.fixture
def sim(cli, mocker):
    """Run `sim --flash`. In the place of serving, it asks the device for its status."""

    def run(*words):
        seen = []
        mocker.patch.object(Server, "run", lambda _, device, __: seen.append(Device(device.port()).status()))
        mocker.patch("signal.signal")
        return cli("sim", "--tcp", 0, "--flash", *words), seen and seen[0]

    return run


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_the_releases_files_boot_as_they_are(sim, tmp_path):
    write_folder(released_flash(), tmp_path)
    before = contents(tmp_path)
    _, status = sim(tmp_path)
    assert (status["name"], status["baseline"], status["verdict"], status["time"]) == (
        "A-07",
        "taken",
        "pid",
        None,
    )
    assert contents(tmp_path) == before


def test_an_empty_folder_is_a_new_device(sim, tmp_path):
    assert sim(tmp_path)[1]["state"] == "unconfigured"


@pytest.mark.parametrize(
    ("path", "data", "words"),
    [
        ("baseline.dat", b"[1,{", "baseline: the file is damaged"),
        ("trend.dat", b"", "trend: the file is damaged"),
        ("curves/0123abcd", b"\xff", "curves/0123abcd: the file is damaged"),
        ("settings.dat", wire.seal(b"[7,{}]"), "settings: the file is of an unknown version"),
        ("log/000000001", wire.seal(b'{"version":7}'), "log: the file is of an unknown version"),
    ],
)
def test_a_file_that_cannot_be_read_is_named_and_kept(sim, tmp_path, path, data, words):
    flash = released_flash()
    flash.files["data/" + path] = data
    write_folder(flash, tmp_path)
    before = contents(tmp_path)
    done, status = sim(tmp_path)
    assert done.status == 1 and not status and words in done.err and done.err.count("\n") == 1
    assert sim(tmp_path, "--force")[1]["id"]
    assert contents(tmp_path) == before


def test_a_folder_that_is_no_flash_is_explained(sim, tmp_path):
    flash = released_flash()
    flash.files["data/baseline.dat"] = wire.seal(b"[1,[3]]")
    write_folder(flash, tmp_path)
    assert "damaged" in sim(tmp_path)[0].err
    assert "the folder above" in sim(tmp_path / "data")[0].err
    assert "no such folder" in sim(tmp_path / "none")[0].err
