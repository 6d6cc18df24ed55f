"""A module's description from a PVsyst PAN file, from the CEC list, or from the values on its label."""

import codecs
import difflib
import re
from typing import Any, NamedTuple

from ivcore.module import Module
from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError
from ivhost.files.cells.source import about, read_bytes
from ivhost.files.meaning.spelling import squashed
from ivhost.files.messages import quoted
from ivhost.files.module_file import LIKELY_MA_CM2, module_number, module_of
from ivhost.files.module_string import CELL_V_OC, COMMON_CELLS, parallel_cuts

# Each key of module.toml: its name in a PAN file, and the factor to our unit.
_PAN = {
    "cells_in_series": ("NCelS", 1),
    "i_sc": ("Isc", 1),
    "v_oc": ("Voc", 1),
    "p_mp": ("PNom", 1),
    "v_mp": ("Vmp", 1),
    "i_mp": ("Imp", 1),
    "parallel_strings": ("NCelP", 1),
    "bypass_diodes": ("NDiode", 1),
    "cell_area_cm2": ("CellArea", 1),
    "alpha_sc": ("muISC", 0.001),
    "beta_voc": ("muVocSpec", 0.001),
}
_NEEDED = ("cells_in_series", "i_sc", "v_oc", "p_mp", "v_mp", "i_mp")
_CEC = {
    "cells_in_series": "N_s",
    "i_sc": "I_sc_ref",
    "v_oc": "V_oc_ref",
    "p_mp": "STC",
    "v_mp": "V_mp_ref",
    "i_mp": "I_mp_ref",
    "alpha_sc": "alpha_sc",
    "beta_voc": "beta_oc",
}
_LONGEST_PAN = 1_000_000  # bytes; real ones have a few thousand
_CELL_V_OC_RANGE = (0.55, 0.79)  # V at STC, of any silicon cell
_USUAL_V_OC = (0.59, 0.72)  # V a cell, as nearly all of the CEC list has it
_SUGGESTIONS = 5
_NOT_SILICON = "this is not a crystalline silicon module, which the diagnosis is made for"


class Datasheet(NamedTuple):
    """`model` is the module's type as its source names it."""

    module: Module
    model: str
    warnings: list[str]


def from_label(values: dict[str, Any], model: str = "", silicon: bool = True) -> Datasheet:
    """`values` are module.toml's, but `cells_in_series` may count all the cells of a half-cut module."""
    warnings = [] if silicon else [_NOT_SILICON]
    values = dict(values)
    if silicon and values.get("v_oc"):
        _count_cells(values, warnings)
    if area := values.get("cell_area_cm2"):
        density = 1000 * values["i_sc"] / (area * values.get("parallel_strings", 1))
        if silicon and not LIKELY_MA_CM2[0] + 5 <= density <= LIKELY_MA_CM2[1]:
            warnings.append(
                f"a cell area of {values.pop('cell_area_cm2'):g} cm² does not fit Isc, and is left out"
            )
    return Datasheet(module_of(values, warnings), model, warnings)


def _count_cells(values: dict[str, Any], warnings: list[str]) -> None:
    """Labels and lists count cells as they please. Voc says how many are in series."""
    stated, v_oc = values["cells_in_series"], values["v_oc"]
    if _CELL_V_OC_RANGE[0] <= v_oc / stated <= _CELL_V_OC_RANGE[1]:
        return
    if cuts := parallel_cuts(stated, v_oc):
        values.update(cells_in_series=stated // cuts, parallel_strings=cuts)
        kind = "half-cut" if cuts == 2 else "cut cells"
        warnings.append(
            f"{kind}: {stated // cuts} in series, and {cuts} such strings make the {stated} cells"
        )
        return
    usual = [cells for cells in COMMON_CELLS if _USUAL_V_OC[0] <= v_oc / cells <= _USUAL_V_OC[1]]
    count = usual[0] if usual else max(round(v_oc / CELL_V_OC), 1)
    values["cells_in_series"] = count
    warnings.append(f"{stated} cells in series cannot give {v_oc:g} V, so {count} were written: count them")


def from_pan(path: StrPath) -> Datasheet:
    """The module of a PAN file in the text format, which PVsyst has written since version 6.40."""
    with about(path):
        entries = _pan_entries(path)
        for name, standard in (("GRef", 1000), ("TRef", 25)):
            if entries.get(name.lower(), standard) != standard:
                raise IvtracerError(f"its values are not at STC: {name} is not {standard}")
        values = {key: _pan_value(key, entries) for key in _PAN}
    maker = entries.get("pvobject_commercial")
    names = [maker.get(key) for key in ("Manufacturer", "Model")] if isinstance(maker, dict) else []
    model = " ".join(
        ", ".join(map(str, name)) if isinstance(name, list) else str(name) for name in names if name
    )
    silicon = not re.search("CdTe|CIS|Amorph|aSi|uCSi|GaAs", str(entries.get("technol")))
    return from_label({key: value for key, value in values.items() if value}, model, silicon)


def _pan_entries(path: StrPath) -> dict[str, Any]:
    from pvlib.iotools import read_panond

    data = read_bytes(path)
    encoding = _encoding(data)
    text = data[:_LONGEST_PAN].decode(encoding, "replace")
    if not re.match(r"\s*PVObject_=pvModule", text) or len(data) > _LONGEST_PAN:
        raise IvtracerError(
            "this is not a module's PAN file in PVsyst's text format. "
            "One from before version 6.40 is binary: open it in PVsyst and save it again"
        )
    if not text.rstrip("\0\x1a \t\r\n").rpartition("\n")[2].lstrip().startswith("End of"):
        raise IvtracerError("the PAN file is cut short: its last line is not 'End of PVObject pvModule'")
    try:
        entries = read_panond(path, encoding=encoding)["PVObject_"]
        return {key.lower(): value for key, value in entries.items()}
    except (LookupError, AttributeError, ValueError):
        raise IvtracerError(
            "the PAN file is damaged: its lines are not indented as PVsyst writes them"
        ) from None


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    try:
        data.decode()
    except UnicodeDecodeError:
        return "latin-1"
    return "utf-8-sig"


def _pan_value(key: str, entries: dict[str, Any]) -> float | None:
    name, factor = _PAN[key]
    value = entries.get(name.lower())
    if value in (None, "", 0) and key not in _NEEDED:
        return None
    if value is None:
        raise IvtracerError(f"the PAN file is damaged: it has no {name}")
    try:
        if not isinstance(value, int | float):
            raise ValueError("is not a number")
        return module_number(key, round(value * factor, 9))
    except ValueError as error:
        raise IvtracerError(f"the PAN file is damaged: {name} = {quoted(str(value))} {error}") from None


def from_cec(name: str) -> Datasheet:
    """The module of that name in pvlib's copy of the CEC list. Case and punctuation do not count."""
    from pvlib.pvsystem import retrieve_sam

    listed = retrieve_sam("CECMod")
    names = list(listed.columns)
    wanted = squashed(name)
    found = [each for each in names if squashed(each) == wanted]
    found = [each for each in found if each == re.sub(r'[ \-.()\[\]:+/",]', "_", name)] or found
    if len(found) != 1:
        near = found or _near_names(name, names)
        hint = (
            f"did you mean {', '.join(near)}?" if near else "use --pan, or neither flag to type the label in"
        )
        raise IvtracerError(f"the CEC list (of 2019) has no module named {name[:100]!r}: {hint}")
    entry = listed[found[0]]
    values = {key: module_number(key, float(entry[column])) for key, column in _CEC.items()}
    return from_label(values, found[0], "c-Si" in entry["Technology"])


def _near_names(typed: str, names: list[str]) -> list[str]:
    """People leave out the "Inc." or the maker, so names that hold most of the typed words come first."""
    words = re.findall(r"[^\W_]+", typed[:100].lower())
    spellings, whole = {name: squashed(name) for name in names}, "".join(words)
    held = {
        name: sum(len(word) for word in words if word in spelling) for name, spelling in spellings.items()
    }
    likely = sorted(names, key=lambda name: (whole not in spellings[name], -held[name]))[:2000]
    matcher, scores = difflib.SequenceMatcher(b=whole, autojunk=False), {}
    for name in likely:
        matcher.set_seq1(spellings[name])
        matched = sum(block.size for block in matcher.get_matching_blocks() if block.size > 1)
        if whole and matched >= 0.7 * len(whole):
            scores[name] = (whole in spellings[name], matched + held[name], matcher.ratio())
    return sorted(scores, key=scores.__getitem__, reverse=True)[:_SUGGESTIONS]
