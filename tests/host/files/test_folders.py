import shutil

import pytest

from ivhost.errors import IvtracerError
from ivhost.files import read_folder
from tests.host.files.samples import CLEAN, DARK, LIGHT, holds, rows, with_line

DENSITY = "V,J (mA/cm2)\n" + rows(current=LIGHT * 4)


@pytest.fixture
def folder(save, tmp_path):
    save("cells_in_series = 60\n", "A-07/module.toml")
    save(CLEAN, "A-07/baseline/sweep10")
    save("V,I\n" + rows(current=DARK), "A-07/baseline/sweep9.txt")
    save(CLEAN, "A-07/current/june/light.dat")
    return tmp_path / "A-07"


def test_curves_come_in_the_order_of_their_names(folder):
    read = read_folder(folder)
    assert [item.curve.kind for item in read.baseline] == ["dark", "light"]
    assert (read.module.name, len(read.current), read.warnings) == ("A-07", 1, [])


@pytest.mark.parametrize(
    "name", [".DS_Store", "._sweep10", "Thumbs.db", "~$a.xlsx", ".~lock.a.csv#", "roof.JPG"]
)
def test_what_cannot_be_a_curve_is_passed_over(folder, name):
    (folder / "baseline" / name).write_bytes(bytes(range(99)))
    read = read_folder(folder)
    assert (len(read.baseline), read.warnings) == (2, [])


@pytest.mark.parametrize(
    "name, text",
    [("notes.txt", "Washed in May."), ("cut.csv", CLEAN[:40]), (".hidden.csv", ""), ("sweep10~", CLEAN)],
)
def test_any_other_file_that_gives_no_curve_is_named(folder, name, text):
    (folder / "baseline" / name).write_text(text)
    read = read_folder(folder)
    assert len(read.baseline) == 2
    assert len(read.warnings) == 1 and name in read.warnings[0]


def test_links_that_lead_nowhere_or_in_a_circle_are_named(folder):
    (folder / "current" / "gone.csv").symlink_to("nowhere")
    (folder / "current" / "loop").symlink_to(folder)
    read = read_folder(folder)
    assert (len(read.current), len(read.warnings)) == (1, 2)


def test_a_warning_that_files_share_is_given_once(folder):
    for name in "abc":
        (folder / "current" / name).write_text(with_line(CLEAN, 5, "1,?"))
    (warning,) = read_folder(folder).warnings
    assert "a and 2 more: line 5" in warning


def test_names_as_windows_leaves_them(folder):
    (folder / "baseline").rename(folder / "Baseline")
    (folder / "module.toml").rename(folder / "module.toml.txt")
    assert len(read_folder(folder).baseline) == 2


@pytest.mark.parametrize("part", ["module.toml", "current"])
def test_a_missing_part_is_named(folder, part):
    shutil.move(folder / part, folder / "other")
    with pytest.raises(IvtracerError, match=f"has no {part}"):
        read_folder(folder)


def test_a_density_among_currents_needs_the_area(folder):
    (folder / "current" / "j.csv").write_text(DENSITY)
    read = read_folder(folder)
    assert len(read.current) == 1 and "cell_area_cm2" in read.warnings[0]
    (folder / "module.toml").write_text("cells_in_series = 60\ncell_area_cm2 = 250\n")
    assert holds(read_folder(folder).current[0])


def test_an_area_in_the_curve_files_serves_the_whole_folder(folder):
    (folder / "baseline" / "sweep10").write_text("Cell area: 250 cm2\n" + CLEAN)
    (folder / "current" / "j.csv").write_text(DENSITY)
    read = read_folder(folder)
    assert holds(read.current[0])
    assert (read.module.cell_area_cm2, read.warnings) == (250, [])
