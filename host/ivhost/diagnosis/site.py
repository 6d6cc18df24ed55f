"""The modules of one call, each judged against the best reference that the call has for it."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ivcore.module import Module
from ivcore.protocol import records
from ivhost.aliases import Progress, quietly
from ivhost.diagnosis.judgement import Case, Judgement, judge, prepare
from ivhost.diagnosis.references import Neighbours, time_of
from ivhost.diagnosis.sources import Source
from ivhost.errors import IvtracerError
from ivhost.files import ModuleFolder

FEWEST_NEIGHBOURS = 3
_ELECTRICAL = (
    *("cells_in_series", "parallel_strings", "modules_in_series", "cell_area_cm2", "bypass_diodes"),
    *("i_sc", "v_oc", "p_mp", "v_mp", "i_mp", "alpha_sc", "beta_voc"),
)

Type = tuple[object, ...]


class Judged(NamedTuple):
    folder: ModuleFolder
    judgement: Judgement


class _Read(NamedTuple):
    source: Source
    folder: ModuleFolder
    case: Case


def judge_sources(
    sources: Sequence[Source], progress: Progress = quietly
) -> Iterator[tuple[Source, Judged | IvtracerError]]:
    """Each source in its order, with its judgement or with why there is none.

    Where no module can have neighbours, each is read, judged and forgotten in its turn.
    """
    limits: dict[Type, float | None] = {}
    read: Iterable[_Read | IvtracerError] = (_read(source, limits) for source in sources)
    references: dict[Type, Neighbours] = {}
    if len(sources) > FEWEST_NEIGHBOURS and not all(source.has_baseline for source in sources):
        read = list(progress(read, len(sources), "reading"))
        references = _neighbours([each for each in read if isinstance(each, _Read)], limits)
    for source, each in progress(zip(sources, read, strict=True), len(sources), "diagnosing"):
        if isinstance(each, _Read):
            yield source, Judged(each.folder, judge(each.case, references.get(_type(each.case.module))))
        else:
            yield source, each


def case_of(folder: ModuleFolder, i_l: float | None = None) -> Case:
    baseline, current = ([item.curve for item in side] for side in (folder.baseline, folder.current))
    return prepare(baseline, current, folder.module, i_l)


def _type(module: Module) -> Type:
    return tuple(getattr(module, key) for key in _ELECTRICAL)


def _read(source: Source, limits: dict[Type, float | None]) -> _Read | IvtracerError:
    """Neighbours need one I_L. Where no `i_sc` gives it, `limits` keeps that of the first of each type."""
    try:
        folder = source.read()
        if folder.baseline:
            return _Read(source, folder, case_of(folder))
        case = case_of(folder, limits.get(_type(folder.module)))
    except IvtracerError as error:
        return error
    if any(map(records.is_usable, case.after)):
        limits[_type(folder.module)] = case.i_l
    return _Read(source, folder, case)


def _neighbours(read: list[_Read], limits: dict[Type, float | None]) -> dict[Type, Neighbours]:
    """The reference of each type that a module with no baseline has, and that enough others share."""
    wanted = {_type(each.case.module) for each in read if not each.folder.baseline}
    types: dict[Type, dict[object, Case]] = defaultdict(dict)
    for source, folder, case in read:
        if _type(case.module) not in wanted or any(slip.fatal for slip in case.slips):
            continue
        if (i_l := limits.get(_type(folder.module))) != case.i_l and i_l:
            case = case_of(folder._replace(baseline=[]), i_l)
        if any(map(records.is_usable, case.after)):
            types[_type(case.module)][os.path.realpath(source.path), case.module.name] = case  # not twice
    return {
        kind: Neighbours([(case.after, time_of(case.current), case.module) for case in cases.values()])
        for kind, cases in types.items()
        if len(cases) > FEWEST_NEIGHBOURS
    }
