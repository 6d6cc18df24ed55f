"""Records to a verdict. Rule: it sees records, never points, and imports nothing of `curves`.

Read it in this order; docs/method.md has the glossary.

    verdict        the steps, from records to the verdict record
    features       what is read from a sweep
    sound_module   what a module with no fault would read, at any light and temperature
    pooling        a side's sweeps against that module, averaged
    reference      a baseline, neighbours or a datasheet
    observation    today against the reference, with all that makes it uncertain
    changes        the paper's parameters, which `table_vii` scores and the evidence shows
    findings       what these steps hand to the next
    judgement      the steps from there on
    explanations   the mechanisms' signatures, at today's light and temperature
    fit            how well one set of causes accounts for the observation
    search         which sets are fitted, and how probable each is
    conclusion     from those probabilities to the verdict, its loss and its doubts
    history        verdicts over time
"""

import sys

if sys.implementation.name == "cpython":

    def __getattr__(name: str) -> object:
        """The two functions that release 0.1.0 had here. They load on use, and never on the device."""
        if name not in ("diagnose", "diagnose_changes"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = __name__ + (".verdict" if name == "diagnose" else ".table_vii")
        __import__(module)
        return getattr(sys.modules[module], name)
