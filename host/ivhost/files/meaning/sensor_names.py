"""Whether a name is that of the irradiance or of the module's temperature, in any language or by its sensor.

Each pattern matches one word, in lower case and without accents. A stem also matches inside a compound.
"""

import re
from enum import IntEnum

from ivhost.files.meaning.units import Name


class Rank(IntEnum):
    """How good a statement is. Of several about one subject, the best is used."""

    UNUSED = 0  # only worth a mention
    DOUBTFUL = 1  # used for want of a better one
    PLAIN = 2
    MODULE = 3  # said to be of the module, or in its plane
    CELL = 4


def word_pattern(words: str, stems: str = "") -> re.Pattern[str]:
    """Finds, in words joined by spaces, one of `words` or a word that holds one of `stems`."""
    whole = rf"\b(?:{'|'.join(words.split())})\b"
    return re.compile(whole + (rf"|\b\w*(?:{'|'.join(stems.split())})\w*" if stems else ""))


_THERMOMETER = word_pattern(
    "t tc tm tp tb tcell? tzelle tmod tmodule? tpv tback tbom tpanel tsurf tamb tair modt pt rtd ntc ds",
    r"(?<!at)temp(?![osl]\b|lat) teplot lampotil sicakl homersek therm[oi] term[oi](?![dn]) температур "
    "θερμοκρασ 温度 溫度 온도",
)
_LIGHT_METER = word_pattern(
    "g e ee gi gt gm gti geff gmod gref eeff irr pin suns? pyr pyra pyro spn cmp smp intensity"
    r" ref.?cell$",
    r"irrad irrag strahlung stral+n?ing indstral ensoleil eclairem rayonnem radia[ctzs] insola pyrano pirano "
    r"poa\b illumination naslonecz promieniow ozaren isinim sateily besugarz облуч освещ излуч "
    "инсоляц ακτινοβολ 辐照 輻照 辐射 光强 光照 照度 日射 일사",
)
_CELL = word_pattern(
    "cells? tcell? tzelle cella celula celda cellule cel effective", "zell celtemp 电池 セル"
)
_MODULE = word_pattern(
    "mod tm tmod tmodule? modt tpv pv fv dut sample device back tback backside rear bom tbom tpanel surface "
    "dos arriere retro dorso trasera posterior front frontal frontale avant anteriore plane plano plan gti",
    r"modul mooduli moduuli panel paneel painel pann?e(?:au|llo) backsheet ruckseit poa\b модул 组件 背板 "
    "モジュ 모듈",
)
_SENSOR = word_pattern("sensor sensore capteur sonde sonda fuhler probe channel ch kanal")
_FILLER = word_pattern(
    r"\d+ \w of the at and on de du des la le del della di do da der van et und bei con face parte "
    "measured measurement meas gemessene? mesuree? medid[ao] misurat[ao] mean avg average mittel moyenne "
    "media actual test conditions? used model value reading start end before after opc dark light solar "
    "solaire solare sun effective eff global globale array level tilted incident total chuck stage si silicon"
)
# A coefficient, a rating, a limit or a result.
_NO_READING = word_pattern(
    "stc noct nmot nominal nominale nom rated rating operating max min limit range threshold tolerance "
    "setpoint set target alpha alfa beta gamma kappa tk isc voc uoc pmax pmp pmpp mpp p power leistung "
    r"delta diff difference dev std error uncertainty type(?!.[jkt]\b) mode modo method source unit units "
    "offset factor gain serial sn id name colou?r correction",
    "coef koef calib kalib stabil sensitiv",
)
_ELSEWHERE = {
    "temperature": word_pattern(
        "amb tamb air tair aire aria room outdoor outside ext ref monitor internal inst instrument tracer "
        "chamber heatsink sink lamp water battery cpu board pcb mosfet shunt load box dew",
        "ambi umgeb luft aussen omgeving otocz exteri estern refer "
        "riferim pyrano pirano окруж возд 环境 気温",
    ),
    "irradiance": word_pattern(
        "ghi dhi dni gh beam direct albedo reflected rear back backside arriere trasera traseira posterior "
        "posteriore retro uv",
        "hori[sz]ont orizzont diffus difus ruckseit 背面 水平",
    ),
}
_REFERENCE_CELL = word_pattern("ref", "refer riferim monitor")
_BY_UNIT = {"C": "temperature", "W/m2": "irradiance"}


def sensor_of(name: Name, words: str) -> tuple[str, Rank] | None:
    """The subject, "temperature" or "irradiance", and how surely it is that of the module.

    `words` are all those of the name, bracketed ones too.
    """
    named = {"temperature": _THERMOMETER, "irradiance": _LIGHT_METER}
    subjects = [subject for subject, pattern in named.items() if pattern.search(words)]
    by_unit = _BY_UNIT.get(name.unit.quantity) if name.unit else None
    subject = by_unit or (subjects[0] if len(subjects) == 1 else None)
    if subject is None or _NO_READING.search(words) or (name.unit and name.unit.quantity == "h"):
        return None
    if _ELSEWHERE[subject].search(words):
        return subject, Rank.UNUSED
    rest = words
    for pattern in (named[subject], _CELL, _MODULE, _SENSOR, _FILLER, _REFERENCE_CELL):
        rest = pattern.sub("", rest)
    is_module = bool(_CELL.search(words) or _MODULE.search(words))
    if rest.strip():  # with words that are not known, the unit must vouch for it
        if name.unit and not by_unit:
            return None
        is_likely = by_unit and (is_module or subject in subjects or subject == "irradiance")
        return subject, Rank.DOUBTFUL if is_likely else Rank.UNUSED
    if not name.unit and _SENSOR.search(words):  # "Irradiance sensor: 2" may only say which
        return subject, Rank.DOUBTFUL
    if _CELL.search(words) and not _REFERENCE_CELL.search(words):
        return subject, Rank.CELL
    return subject, Rank.MODULE if is_module else Rank.PLAIN
