"""What a name in a header, or of a column beside the points, is the name of."""

from functools import lru_cache
from typing import NamedTuple

from ivhost.files.meaning.sensor_names import Rank, sensor_of
from ivhost.files.meaning.units import Name, Unit, parse_name, word_set


class Quantity(NamedTuple):
    """`unit` is the product's, and empty for a count. A number with no unit is believed within `likely`."""

    unit: str
    likely: tuple[float, float]
    flag: str = ""


QUANTITIES = {
    "temperature": Quantity("C", (-60, 150), "--temperature"),
    "irradiance": Quantity("W/m2", (2, 2000), "--irradiance"),
    "drift": Quantity("K", (-100, 100)),
    "area": Quantity("cm2", (0.01, 500), "--area"),
    "hours": Quantity("h", (0, 1e6)),
    "cells": Quantity("", (1, 5000), "--cells"),
    "modules": Quantity("", (1, 100)),
    "strings": Quantity("", (1, 100)),
    "target_irradiance": Quantity("W/m2", (2, 2000)),
}

_ANY = "of the de du des di del measured measurement meas mean avg average actual test used pv"
_COUNT = "number no n nr num numero nombre anzahl aantal en"
_ID = "id name label tag nom nombre nome naam bezeichnung identifier"
_MODULE = "module modul modulo panel panneau dut sample specimen 组件"
_STRING = "string strang chaine cadena stringa streng 组串"
# A name states a subject if it has one of the first words, and otherwise only the second and those of _ANY.
_WORDS = {
    "drift": ("drift", "temperature"),
    "target_irradiance": ("to", "corrected translated irradiance"),
    "area": ("area flache zellflache", "cell active device sample electrode surface"),
    "hours": ("hours stunden stress", "time chamber elapsed exposure"),
    "cells": ("cells ns ncells zellen zellenzahl cellules celulas celle", f"{_COUNT} series serial serie"),
    "modules": ("modules modulos moduli modulanzahl panels", f"{_COUNT} {_STRING} series serie per par por"),
    "strings": ("strings", f"{_COUNT} parallel"),
    "date": (
        "date datum fecha data datetime timestamp zeitstempel horodatage tmst measured 日期",
        "time and start on at utc local y et e und hora heure ora zeit uhrzeit",
    ),
    "time": ("time zeit uhrzeit hora heure ora tijd 时间", "start local utc"),
    "voltage_unit": ("voltage", "unit units"),
    "current_unit": ("current", "unit units"),
    "units": ("units", ""),
    "format": ("format", ""),
    "string": (_STRING, f"{_ID} {_COUNT}"),
    "module": (_MODULE, f"{_ID} {_COUNT}"),
    "serial": ("serial sn seriennummer serie seriale serienummer barcode 序列号", f"{_MODULE} {_COUNT}"),
    "model": ("model modelo modele modello modell modultyp type typ tipo", _MODULE),
    "instrument": (
        "instrument tracer tester measuring messgerat appareil instrumento strumento",
        "device curve iv name model type",
    ),
    "operator": (
        "operator technician user engineer inspector by prufer bediener techniker operateur technicien "
        "operador operatore tecnico",
        "name tested",
    ),
    "site": ("site plant location project standort anlage projekt projet planta impianto sito", _ID),
}
_VOCABULARY = {
    subject: (word_set(heads), word_set(f"{heads} {others} {_ANY}"))
    for subject, (heads, others) in _WORDS.items()
}
_NOT_ALONE = word_set("voltage current drift to type typ tipo measuring by")
_QUALIFIERS = word_set("ambient air stc ref reference")  # in brackets, these change what a name means


@lru_cache(maxsize=4096)
def subject_of(name: Name) -> tuple[str, Rank] | None:
    remark = parse_name(name.remark).words
    words = set(name.words) | _QUALIFIERS.intersection(remark)
    for subject, (heads, allowed) in _VOCABULARY.items():
        if not (words & heads and words <= allowed) or (len(words) == 1 and words & _NOT_ALONE):
            continue
        if subject == "time" and name.unit:
            return ("hours", Rank.PLAIN) if name.unit == Unit("h") else None
        if subject in QUANTITIES or not name.unit:  # "Module (°C)" is no name of a module
            return subject, _rank(subject, words)
    return sensor_of(name, " ".join(name.words + remark))


def _rank(subject: str, words: set[str]) -> Rank:
    """ "Module ID" tells more than "Module", and "Measurement date" more than "Date"."""
    if subject == "model":
        return Rank.DOUBTFUL if words & _NOT_ALONE else Rank.PLAIN
    is_fuller = len(words) > 1 if subject == "date" else words & word_set(_ID)
    return Rank.MODULE if is_fuller else Rank.PLAIN
