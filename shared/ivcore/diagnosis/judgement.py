"""The second half of a diagnosis: from the findings, by the odds of each set of causes, to a verdict."""

from ivcore.diagnosis.explanations import AGEING, explanations
from ivcore.diagnosis.findings import Findings
from ivcore.diagnosis.fit import Wear
from ivcore.diagnosis.search import weigh
from ivcore.module import Module
from ivcore.protocol import records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ivcore.compat import Values
    from ivcore.diagnosis.search import Weighed

_FAST_WEAR_ODDS = 0.06  # that a module wears far faster, for each of its first two percent; an assumption


def judge(result: "Values", seen: Findings | None, module: Module) -> "Values":
    """The verdict record, from what `verdict.compare` gives."""
    if seen:
        weighed = _weighed(seen, module)
        from ivcore.diagnosis import conclusion, table_vii  # only now, to leave the search room on the chip

        conclusion.conclude(result, weighed, seen)
        result["table_vii"] = records.VERDICTS.index(table_vii.check(result))
    return records.from_units("verdict", result)


def _weighed(seen: Findings, module: Module) -> "Weighed":
    forms, any_form = explanations(seen, module)
    forms[AGEING].odds += _FAST_WEAR_ODDS * min(seen.wear[0], 2)
    return weigh(
        seen, Wear(seen, forms[AGEING], *seen.wear), [form for form in forms if form.visible], any_form
    )
