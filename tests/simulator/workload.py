"""One pass through the shared analysis, in the Python that CPython and MicroPython have in common."""

import json

from ivcore.compat import np
from ivcore.curves import datasheet, insitu, summary
from ivcore.curves.curve import Curve
from ivcore.diagnosis import history
from ivcore.diagnosis import verdict as diagnosis
from ivcore.module import Module
from ivcore.protocol import records


def curve_of(sweep):
    microvolts, microamps, irradiance, temperature = sweep
    return Curve(np.array(microvolts) * 1e-6, np.array(microamps) * 1e-6, irradiance, temperature)


def analyse(case):
    module = Module(**case["module"])
    before = [summary.summarize(curve_of(sweep), module) for sweep in case["baseline"]]
    after = [summary.summarize(curve_of(sweep), module) for sweep in case["current"]]
    verdict = diagnosis.diagnose(before, after, module)
    shares = history.shares(verdict)
    days = [tuple([1780000000 + day * 86400] + [share * day / 59 for share in shares]) for day in range(60)]
    start = insitu.begin(curve_of(case["baseline"][-1]), module, before[0])
    return {
        "records": before + after,
        "verdict": verdict,
        "trends": history.trends(days),
        "chamber": insitu.summarize(curve_of(case["current"][-1]), module, start, 100),
        "shortfall": datasheet.shortfall(records.in_units(after[0]), module),
    }


def report(text):
    print(json.dumps(analyse(json.loads(text))))
