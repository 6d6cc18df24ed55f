"""Many module folders with baselines, shared out among the computer's cores."""

import os
import signal
from collections.abc import Iterator, Sequence

from ivhost.aliases import Progress, Result, quietly
from ivhost.diagnosis.results import results_of
from ivhost.diagnosis.sources import Source

_FOLDERS_A_WORKER = 100  # starting one costs as much as about 30 folders
_MOST_WORKERS = 8
_BATCH = 10


def shared_out(sources: Sequence[Source], progress: Progress = quietly) -> Iterator[Result]:
    """`results_of`, in several processes where that pays. A script that calls it needs a main guard."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = min(cores, _MOST_WORKERS, len(sources) // _FOLDERS_A_WORKER)
    if workers < 2 or not all(source.has_baseline for source in sources):  # neighbours need each other
        yield from results_of(sources, progress)
    else:
        yield from progress(_in_workers(sources, workers), len(sources), "diagnosing")


def _in_workers(sources: Sequence[Source], workers: int) -> Iterator[Result]:
    """Where the system refuses or kills the workers, this process does what is left."""
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    done, deaf = 0, (signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent alone
    try:
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), signal.signal, deaf)
        try:
            for result in pool.map(_result, sources, chunksize=_BATCH):
                done += 1
                yield result
        finally:
            pool.shutdown(cancel_futures=True)
    except (BrokenExecutor, OSError, NotImplementedError):
        yield from map(_result, sources[done:])


def _result(source: Source) -> Result:
    return next(results_of([source]))
