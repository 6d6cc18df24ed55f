"""The pages of an xlsx workbook as rows of text."""

import io
import re
import unicodedata
from typing import Any

from ivhost.errors import IvtracerError
from ivhost.files.cells.source import MAX_BYTES, MAX_ROWS, TOO_LARGE, TOO_LONG
from ivhost.files.messages import quoted

ZIP_MAGIC = b"PK\x03\x04"
_MAX_CELLS = MAX_BYTES // 2


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else unicodedata.normalize("NFC", str(value))
    percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    text = f"{value * 100:.15g}" if percent else repr(value)
    if re.search(r"\.[0-9]{3}$", text):
        text += "0"  # so that it cannot be taken for a thousands mark
    return text + "%" * percent


def read_pages(data: bytes, wanted: str | None) -> dict[str, list[list[str]]]:
    import warnings
    import zipfile

    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if not any(name.startswith("xl/") for name in archive.namelist()):
                raise IvtracerError(
                    "the file is a zip archive but no xlsx workbook: unpack it, or save it as xlsx"
                )
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise IvtracerError(f"once unpacked, the workbook is {TOO_LARGE}")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = [
                page for page in book.worksheets if wanted is None or page.title.lower() == wanted.lower()
            ]
            if not pages:
                raise IvtracerError(
                    f"no sheet is called {quoted(wanted or '')}: it has {', '.join(book.sheetnames)}"
                )
            return {page.title: _rows(page) for page in pages}
    except IvtracerError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
        raise IvtracerError(f"the workbook is damaged ({error}): save it again, or as CSV") from error


def _rows(page: Any) -> list[list[str]]:
    page.reset_dimensions()  # some writers state them wrongly
    rows: list[list[str]] = []
    cells = 0
    for row in page.iter_rows():
        cells += len(row)
        if len(rows) > MAX_ROWS or cells > _MAX_CELLS:
            raise IvtracerError(TOO_LONG)
        rows.append([_cell_text(cell) for cell in row])
    return rows
