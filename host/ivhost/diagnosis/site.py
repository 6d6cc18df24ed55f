"""The modules of one call, each judged against the best reference that the call has for it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ivhost.aliases import Progress, quietly
from ivhost.diagnosis.judgement import Case, Judgement, judge, prepare
from ivhost.diagnosis.sources import Source
from ivhost.errors import IvtracerError
from ivhost.files import ModuleFolder


class Judged(NamedTuple):
    folder: ModuleFolder
    judgement: Judgement


def judge_sources(
    sources: Sequence[Source], progress: Progress = quietly
) -> Iterator[tuple[Source, Judged | IvtracerError]]:
    """Each source in its order, with its judgement or with why there is none."""
    for source in progress(sources, len(sources), "diagnosing"):
        try:
            folder = source.read()
            yield source, Judged(folder, judge(case_of(folder)))
        except IvtracerError as error:
            yield source, error


def case_of(folder: ModuleFolder, i_l: float | None = None) -> Case:
    baseline, current = ([item.curve for item in side] for side in (folder.baseline, folder.current))
    return prepare(baseline, current, folder.module, i_l)
