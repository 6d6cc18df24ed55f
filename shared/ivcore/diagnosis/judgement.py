"""The second half of a diagnosis: from the findings, by the odds of each set of causes, to a verdict."""

from ivcore.diagnosis.explanations import explanations
from ivcore.diagnosis.findings import Findings
from ivcore.diagnosis.fit import Wear
from ivcore.diagnosis.search import weigh
from ivcore.module import Module
from ivcore.protocol import records
from ivcore.protocol.records import AGEING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ivcore.compat import Values
    from ivcore.diagnosis.search import Weighed

_FAST_WEAR_ODDS = 0.06  # that a module wears far faster, for each of its first two percent; an assumption


def judge(result: "Values", findings: Findings | None, module: Module) -> "Values":
    """The verdict record, from what `verdict.compare` gives."""
    if findings:
        weighed = _weighed(findings, module)
        from ivcore.diagnosis import conclusion, table_vii  # only now, to leave the search room on the chip

        conclusion.conclude(result, weighed, findings)
        result["table_vii"] = records.VERDICTS.index(table_vii.check(result))
    return records.from_units("verdict", result)


def _weighed(findings: Findings, module: Module) -> "Weighed":
    forms, any_form = explanations(findings, module)
    forms[AGEING].odds += _FAST_WEAR_ODDS * min(findings.wear[0], 2)  # wear's form is the first
    return weigh(
        findings,
        Wear(findings, forms[AGEING], *findings.wear),
        [form for form in forms if form.visible],
        any_form,
    )
