"""A file that holds no curve, or too much, is refused with the cause."""

import gzip
import io
import zipfile

import numpy as np
import pytest

from ivhost.errors import IvtracerError
from ivhost.files import read_curves
from ivhost.files.cells import source
from tests.host.files.samples import CELLS, CLEAN, LIGHT, V, rows, workbook


def zipped(name, content):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return data.getvalue()


NO_CURVE = {
    "is empty": b"",
    "the file is empty": " \n\n",
    "no curve found": "Checked on Monday.\nAll well.\n",
    "too few points": "V,I\n0,8\n20,7\n37,0\n",
    "not in two columns": "V\n" + rows("{v}"),
    "never changes": "V,I\n" + rows("1,{i}"),
    "cannot be told": rows(current=np.sin(V)),
    "transpose": ",".join(map(str, V)) + "\n" + ",".join(map(str, LIGHT)),
    "binary": bytes(range(256)) * 9,
    "compressed": gzip.compress(CLEAN.encode()),
    "old or password-protected": b"\xd0\xcf\x11\xe0" + bytes(99),
    "no xlsx workbook": zipped("a.csv", CLEAN),
    "workbook is damaged": workbook(data=CELLS)[:900],
    "upgrade ivtracer": "# format: ivtracer-curve 2\n" + CLEAN,
}


@pytest.mark.parametrize("message", NO_CURVE)
def test_a_file_with_no_curve_says_why(read, message):
    with pytest.raises(IvtracerError, match=rf"data\.csv: .*{message}"):
        read(NO_CURVE[message])


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(IvtracerError, match="gone.csv: No such file"):
        read_curves(tmp_path / "gone.csv")
    with pytest.raises(IvtracerError, match="is a folder"):
        read_curves(tmp_path)


def test_a_file_past_the_limits_is_refused(read, tmp_path):
    with open(tmp_path / "large.csv", "wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(IvtracerError, match="limit of 50 MB"):
        read_curves(tmp_path / "large.csv")
    with pytest.raises(IvtracerError, match="limit of 1,000,000 rows"):
        read(CLEAN + "1,2\n" * source.MAX_ROWS)
    with pytest.raises(IvtracerError, match="once unpacked"):
        read(zipped("xl/sheet.xml", bytes(source.MAX_BYTES + 1)))
