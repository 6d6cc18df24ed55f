"""The conditions of one sweep, from all that is stated about it."""

import re
from typing import Any

from ivhost.files.meaning.columns import CORRECTED_TAGS, Pair
from ivhost.files.meaning.correction import CORRECTED, STC_C, STC_W_M2, unclear_correction
from ivhost.files.meaning.facts import Fact, Facts, differ
from ivhost.files.meaning.origin import Origin
from ivhost.files.meaning.times import parse_time
from ivhost.files.options import ReadOptions

_NO_DATE = re.compile(r"[\d:]{1,8}([.,]\d+)? ?[A-Za-z]*")  # a time of day, or a duration
_AS_MEASURED = ("irradiance", "temperature", "drift", "cloud")


def value_of(facts: Facts, subject: str) -> float | None:
    return facts[subject].value if subject in facts else None


def origin_of(facts: Facts) -> Origin:
    return Origin(*(facts[subject].text if subject in facts else "" for subject in Origin._fields))


def as_corrected(facts: Facts, pair: Pair, warnings: list[str]) -> tuple[Facts, bool]:
    """`facts` with the conditions that the points were translated to, and whether the file states those."""
    said, tagged = facts.get("correction"), bool(pair.tags & CORRECTED_TAGS)
    irradiance = STC_W_M2 if "stc" in pair.tags else value_of(facts, "target_irradiance")
    if not tagged and not (said and said.text == CORRECTED):
        if irradiance and not said:
            said = unclear_correction(f"corrected to {irradiance:g} W/m²", facts["target_irradiance"].line)
        is_near_stc = all(
            subject not in facts or not differ(Fact(subject, 0, value=value), facts[subject])
            for subject, value in (("irradiance", STC_W_M2), ("temperature", STC_C))
        )
        warnings += [said.warning] if said and said.warning and not is_near_stc else []
        return facts, False
    temperature = value_of(facts, "target_temperature")
    temperature = STC_C if temperature is None or "stc" in pair.tags else temperature
    own = {subject: fact for subject, fact in facts.items() if subject not in _AS_MEASURED}
    own["temperature"] = Fact("temperature", 0, value=temperature)
    columns = f"the corrected columns {pair.voltage.title} and {pair.current.title} were read"
    if irradiance is None:
        warnings.append(f"{columns}, and taken to be at {temperature:g} °C; --columns selects others")
        return own | {subject: facts[subject] for subject in facts.keys() & {"irradiance"}}, False
    target = f"{irradiance:g} W/m² and {temperature:g} °C"
    warnings.append(
        f"{columns}, and taken to be at {target}, so the measured conditions were not used; "
        "--columns selects others"
        if tagged
        else f"the file says that its points are already corrected to {target}, so they were not translated "
        "again and the measured conditions were not used"
    )
    return own | {"irradiance": Fact("irradiance", 0, value=irradiance)}, True


def _time(facts: Facts, options: ReadOptions, warnings: list[str]) -> int | None:
    stated = [facts[subject] for subject in ("date", "time") if subject in facts and facts[subject].text]
    if not stated or ("date" not in facts and _NO_DATE.fullmatch(stated[0].text)):
        return None
    if "date_order" in facts and not options.date_order:
        options = options._replace(date_order=facts["date_order"].text)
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
