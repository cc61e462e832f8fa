"""Many inputs, several at once."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from vidmon.analysis.inputs import Input
from vidmon.analysis.result import Analysis
from vidmon.analysis.run import Job, run
from vidmon.source.projector import usable_cores

_PICTURES_IN_A_PAGE = 60
_SECONDS_OF_A_CHANNEL = 10.0  # channels are live, and would never end


def run_all(
    template: Job,
    inputs: Sequence[Input],
    jobs: int,
    with_pictures: bool,
    stopped: Callable[[], bool],
    progress: Callable[[int, float, float | None], None],
) -> Iterator[Analysis]:
    """Results in the order of `inputs`. Once `stopped`, inputs not yet begun are left out."""
    jobs = max(min(jobs, len(inputs)), 1)
    moments = min(max(_PICTURES_IN_A_PAGE // max(len(inputs), 1), 1), 6) if with_pictures else 0
    threads = max(usable_cores() // jobs, 1) if jobs > 1 else None
    template = replace(template, moments=moments, decoder_threads=threads)

    def run_one(index: int) -> Analysis | None:
        given = inputs[index]
        job = replace(template, spec=replace(template.spec, address=given.address))
        if given.error or stopped():
            return Analysis(job.spec.shown, given.error) if given.error else None
        if given.channel and job.duration is None:
            job = replace(job, duration=_SECONDS_OF_A_CHANNEL)
        return replace(run(job, stopped, partial(progress, index)), name=given.channel)

    # Decoding and the kernels release the GIL, so threads fill the cores and share the kernels.
    pool = ThreadPoolExecutor(jobs)
    try:
        yield from filter(None, pool.map(run_one, range(len(inputs))))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
