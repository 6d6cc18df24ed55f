"""From curves to a diagnosis: what to compare them with, and whether they and their description fit.

The rule: the physics of a loss is `ivcore`'s. Nothing here names a cause, prints or stores.
"""

from ivhost.diagnosis.days import assess, assess_records
from ivhost.diagnosis.folders import diagnose_curves, diagnose_folder
from ivhost.diagnosis.sides import current_limit, summarize_sides
from ivhost.diagnosis.table import diagnose_table

__all__ = [
    "assess",
    "assess_records",
    "current_limit",
    "diagnose_curves",
    "diagnose_folder",
    "diagnose_table",
    "summarize_sides",
]
