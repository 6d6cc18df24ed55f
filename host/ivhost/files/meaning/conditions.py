"""The conditions of one sweep, from all that is stated about it."""

import re
from typing import Any

from ivhost.files.meaning.columns import CORRECTED, Pair
from ivhost.files.meaning.statements import Fact, Facts
from ivhost.files.meaning.times import parse_time
from ivhost.files.options import ReadOptions

_NO_DATE = re.compile(r"[\d:]{1,8}([.,]\d+)? ?[A-Za-z]*")  # a time of day, or a duration
_STC_C = 25.0


def merged(*layers: Facts) -> Facts:
    """For each subject, the first layer that gives a value; failing that, the first that names it."""
    facts: Facts = {}
    for layer in layers:
        for subject, fact in layer.items():
            if subject not in facts or (facts[subject].is_empty and not fact.is_empty):
                facts[subject] = fact
    return facts


def as_corrected(facts: Facts, stated: Facts, pair: Pair, warnings: list[str]) -> Facts:
    """The conditions that a tester has translated its corrected columns to."""
    if not pair.tags & CORRECTED:
        return facts
    warnings.append(
        f"the corrected columns {pair.voltage.title} and {pair.current.title} were read, and taken to be at "
        f"{_STC_C:g} °C; --columns selects others"
    )
    target = merged({"irradiance": stated.get("corrected_to", Fact(0, 0, None))}, facts)
    if "stc" in pair.tags:
        target["irradiance"] = Fact(0, 0, 1000.0)
    steady = {subject: fact for subject, fact in target.items() if subject not in ("drift", "cloud")}
    return steady | {"temperature": Fact(0, 0, _STC_C)}


def _time(facts: Facts, options: ReadOptions, warnings: list[str]) -> int | None:
    stated = [facts[subject] for subject in ("date", "time") if subject in facts and facts[subject].text]
    if not stated or ("date" not in facts and _NO_DATE.fullmatch(stated[0].text)):
        return None
    time, warning = parse_time(" ".join(fact.text for fact in stated), options)
    if warning:
        warnings.append(f"line {stated[0].line}: {warning}")
    return time


def conditions_of(facts: Facts, options: ReadOptions, warnings: list[str]) -> dict[str, Any]:
    """The conditions that `Curve` takes. What a flag replaces needs no warning."""
    conditions: dict[str, Any] = {"time": _time(facts, options, warnings)}
    for subject in ("irradiance", "temperature", "hours", "drift"):
        if fact := facts.get(subject):
            conditions[subject] = fact.value
            if fact.warning and getattr(options, subject, None) is None:
                warnings.append(fact.warning)
    return conditions
