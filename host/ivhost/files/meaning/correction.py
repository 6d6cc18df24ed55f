"""Whether a line says that the points are already translated to STC, or to other conditions."""

import re

from ivhost.files.meaning.facts import Fact
from ivhost.files.meaning.sensor_names import Rank, word_pattern
from ivhost.files.meaning.units import folded
from ivhost.files.messages import quoted

STC_W_M2, STC_C = 1000.0, 25.0
CORRECTED, MEASURED = "corrected", "measured"  # the texts of a "correction" fact

_DONE = word_pattern(
    "corrected translated transposed converted extrapolated adjusted referred scaled normali[sz]ed corr "
    "corrigee?s? corregid[ao]s? corrigid[ao]s? corrett[aeio] ramenee?s? transposee?s? traslat[aeio] "
    "riportat[aeio] tra[n]?sladad[ao]s? extrapolad[ao]s? normalizad[ao]s? convertid[ao]s?",
    "korrigiert umgerechnet hochgerechnet normiert gecorrigeerd omgerekend skorygowan "
    "приведен 修正 校正 補正 换算",
)
_METHOD = word_pattern(
    "corrections? translation conversion normali[sz]ation correccion correzione correcao",
    "korrektur umrechnung",
)
_STC = re.compile(
    r"\b1000 ?w m ?2\D{1,8}25\b|"
    r"\b(?:stc|cem)\b|standard ?test ?(?:cond|beding)|condi\w+ (?:standard|estandar)|标准测试"
)
_NO = word_pattern(
    "no not none non nein nicht keine false off disabled aus nao without ohne sans sin senza be raw "
    "uncorrected"
)
_YES = word_pattern("yes true on applied enabled ja ein oui si sim 1")
_RESULT = word_pattern(
    "isc voc uoc [pivu]mpp? [pivu]max pm ff power leistung puissance potencia eta results?"
)
_POINTS = word_pattern(
    "i v u iv curves? data points values trace type at in of are as kennlinie kurve daten werte bei courbe "
    "donnees curva datos dati dados a en"
)
_AS_MEASURED = re.compile("measured|raw|opc|uncorrected|gemessen|mesuree?s?|medid[ao]s?")


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))))


def mentions_stc(text: str) -> bool:
    return _STC.search(_words(text)) is not None


def names_a_result(text: str) -> bool:
    return _RESULT.search(_words(text)) is not None


def correction_of(text: str, line: int, stated: list[Fact]) -> list[Fact]:
    """What a line says about the points' translation. `stated` are the conditions that stand in it.

    "Pmax corrected to STC: 263" is about a result, and "Correction to STC: off" says that there was none.
    """
    words = re.sub(r"\b(?:iec|en) ?60891\b", "", _words(text))
    bare = _POINTS.sub("", words).strip()
    if _AS_MEASURED.fullmatch(bare):
        return [Fact("correction", line, text=MEASURED)]
    is_stc, done = _STC.search(words), _DONE.search(words)
    named = done or _METHOD.search(words)
    if not (named or bare in ("stc", "conditions stc")) or _RESULT.search(words):
        return []
    answer = _words(re.split(r"[:;,=\t]", text.strip(":;,=\t "))[-1])
    if answer == "0" or _NO.fullmatch(answer) or (named and _NO.search(words, 0, named.end())):
        return []
    if re.fullmatch(r"[\d ]+[a-z]{0,2}", answer) and answer != "1" and not stated:
        return []  # a number under that name
    if not (is_stc or (done and len(stated) == 2)):
        is_hint = done and (_YES.fullmatch(answer) or _POINTS.search(words) or "noct" in words) and not stated
        return [unclear_correction(text, line)] if is_hint and not re.search(r"\d", words) else []
    if not (done or bare == "stc" or _YES.fullmatch(answer) or (named and answer in ("stc", "to stc"))):
        return [unclear_correction(text, line)]
    target = {"irradiance": STC_W_M2, "temperature": STC_C} | {fact.subject: fact.value for fact in stated}
    targets = [Fact(f"target_{subject}", line, value=value) for subject, value in target.items()]
    return [Fact("correction", line, text=CORRECTED), *targets]


def unclear_correction(text: str, line: int) -> Fact:
    warning = (
        f"line {line}: {quoted(' '.join(text.split()))} may mean that the points are already corrected. They "
        f"were taken as measured; if they are at STC, give --irradiance {STC_W_M2:g} --temperature {STC_C:g}"
    )
    return Fact("correction", line, Rank.UNUSED, warning=warning)
