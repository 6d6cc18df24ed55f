import json
import shutil

import pytest

from ivhost import archive
from tests.host.roof import write_folder

HOSTILE = [
    "<script>alert(1)</script>",
    "=1+1",
    "x'); DROP TABLE periods; --",
    "$\\frac$ {{ 7*7 }}",
    "\x1b[2Jred",
]


@pytest.fixture
def on(cli, mocker, monkeypatch, tmp_path_factory):
    """Run a command on a simulated device, in virtual time and in an empty folder."""
    monkeypatch.chdir(tmp_path_factory.mktemp("desk"))

    def run(rig, *words):
        mocker.patch("ivhost.ports.open_port", return_value=rig.port())
        return cli(*words, "--port", "simulated")

    return run


@pytest.fixture(scope="session")
def roof(tmp_path_factory):
    """Module folders, not to be changed. String A has PID in two modules of three; in A-01 it grows."""
    folder = tmp_path_factory.mktemp("roof")
    write_folder(folder / "A-01", "A-01", "pid", [(20 * n, 2 * n) for n in range(7)][1:], "A", seed=1)
    write_folder(folder / "A-02", "A-02", "pid", [(100, 5)], "A", seed=2)
    write_folder(folder / "A-03", "A-03", None, [(100, 0)], "A", seed=3)
    write_folder(folder / "B-01", "B-01", "connector", [(100, 8)], "B", seed=4, dated=False)
    return folder


@pytest.fixture(scope="session")
def site_db(roof, tmp_path_factory):
    """The archive of `roof`, not to be changed."""
    path = tmp_path_factory.mktemp("site") / "site.db"
    assert not any("error" in result for result in archive.import_folders(path, [roof]))
    return path


@pytest.fixture(scope="session")
def hostile_db(roof, tmp_path_factory):
    """Modules whose names, strings and files are all text that could be taken for something else."""
    folder = tmp_path_factory.mktemp("hostile")
    for index, name in enumerate(HOSTILE):
        copy = shutil.copytree(roof / "A-02", folder / str(index))
        spec = (copy / "module.toml").read_text()
        (copy / "module.toml").write_text(
            spec.replace('"A-02"', json.dumps(name)).replace('"A"', json.dumps(HOSTILE[0]))
        )
        (copy / "current" / "=&amp;.csv").write_text("<img src=x onerror=alert(1)>")
    results = archive.import_folders(folder / "site.db", [folder])
    assert [result.get("module") for result in results] == HOSTILE
    return folder / "site.db"
