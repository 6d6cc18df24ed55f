"""A trace of the Solmetric PV Analyzer. Its "Array Location" names the string or the module."""

from ivhost.files.layouts.general import reading
from ivhost.files.layouts.trace import Source, Trace, stating
from ivhost.files.meaning.numbers import is_blank

_HEADER_LINES = 100


def read(source: Source) -> list[Trace]:
    top = [cells for cells in source.sheets[0].top(_HEADER_LINES) if cells]
    header = {key: ",".join(cells) for key, *cells in top if cells and not is_blank(cells[0].strip("()"))}
    if ["IV Measurements:"] not in top:
        return []
    string, site = header.get("Array Location", ""), header.get("Project File", "")
    return stating(reading.read(source), instrument="Solmetric PVA", string=string, site=site)
