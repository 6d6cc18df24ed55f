"""From curves to a diagnosis: what to compare them with, and whether they belong together.

    sources     arguments to modules      site        which reference each module gets
    sides       curves to records         references  baseline, neighbours and datasheet
    judgement   one module's verdict      days        its course, where the curves span weeks
    mixups      swapped or foreign sides  extent      a step or a missing voltage, in modules
    results     the keys of `diagnose`    table       rows of percent changes
    first_steps checks at the desk        parallel    many folders on many cores

The rule: the physics of a loss is `ivcore`'s. Nothing here names a cause, prints or stores.
"""

from ivhost.diagnosis.results import diagnose_curves, diagnose_folder, diagnose_sources
from ivhost.diagnosis.sides import current_limit, summarize_sides
from ivhost.diagnosis.table import diagnose_table

__all__ = [
    "current_limit",
    "diagnose_curves",
    "diagnose_folder",
    "diagnose_sources",
    "diagnose_table",
    "summarize_sides",
]
