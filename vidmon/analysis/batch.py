"""Many inputs, several at once."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial

from vidmon.analysis.findings.cards import with_shared_slates
from vidmon.analysis.inputs import Input, PassedOver, channels_of
from vidmon.analysis.members import SECONDS_OF_A_CHANNEL, Splitter
from vidmon.analysis.pacing import Pacer
from vidmon.analysis.result import Analysis
from vidmon.analysis.retries import SingleRetries, may_have_been_refused
from vidmon.analysis.run import Job, run
from vidmon.inputs.segments.documents import ChannelListError
from vidmon.lineup.channels import ChannelFilter, Listing
from vidmon.lineup.m3u import Entry
from vidmon.lineup.nesting import DEEPEST, TOO_DEEP

_PICTURES_IN_A_PAGE = 60
_MOST_CHANNELS_AT_ONCE = 32

Progress = Callable[[int, float, float | None], None]


@dataclass
class Batch:
    template: Job
    jobs: int | None
    """By default files take turns, and channels run together as far as the processor allows."""
    with_pictures: bool
    channel_filter: ChannelFilter
    stopped: Callable[[], bool]
    passed_over: list[PassedOver]
    """It grows as the inputs are read."""
    _stop: threading.Event = field(default_factory=threading.Event)

    def results(self, inputs: Sequence[Input], progress: Progress) -> Iterator[Analysis]:
        """In the order of `inputs`. Once stopped, those not yet begun are left out."""
        is_paced = self.jobs is None and any(each.is_live for each in inputs)
        jobs = min(_MOST_CHANNELS_AT_ONCE if is_paced else self.jobs or 1, max(len(inputs), 1))
        moments = min(max(_PICTURES_IN_A_PAGE // max(len(inputs), 1), 1), 6) * self.with_pictures
        template, pacer = replace(self.template, moments=moments), Pacer()

        def run_one(index: int) -> list[Analysis]:
            with pacer.turn() if is_paced and not self.stopped() else nullcontext():
                return self._run(template, inputs[index], partial(progress, index))

        # Decoding and the kernels release the GIL, so threads fill the cores and share the kernels.
        pool = ThreadPoolExecutor(jobs)
        try:
            futures = {index: pool.submit(run_one, index) for index in range(len(inputs))}
            analyses = self._with_retries(inputs, futures, run_one if jobs > 1 else None)
            yield from with_shared_slates(analyses, template.notify_after)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def _with_retries(
        self,
        inputs: Sequence[Input],
        futures: dict[int, Future[list[Analysis]]],
        again: Callable[[int], list[Analysis]] | None,
    ) -> Iterator[Analysis]:
        hosts = [each.spec.host if each.is_live and not each.error else "" for each in inputs]
        counts, retries = Counter(hosts), dict[str, SingleRetries]()
        for index, host in enumerate(hosts):
            results = self._awaited(futures.pop(index))
            is_shared = host and counts[host] > 1 and len(results) == 1
            if again and is_shared and may_have_been_refused(results[0]):
                if host not in retries:
                    for other in (future for n, future in futures.items() if hosts[n] == host):
                        self._awaited(other)
                    retries[host] = SingleRetries(self.stopped)
                results = retries[host].again(results[0], partial(again, index))
            yield from results

    def _awaited(self, future: Future[list[Analysis]]) -> list[Analysis]:
        while not wait([future], 0.1).done:
            if self.stopped():
                self._stop.set()
        return future.result()

    def _run(
        self, template: Job, given: Input, progress: Callable[[float, float | None], None]
    ) -> list[Analysis]:
        listing = given.listing or Listing(Entry(), given.spec.address)
        named = partial(replace, name=given.name, is_listed=given.is_listed, listing=listing)
        if given.error or self.stopped():
            return [named(Analysis(given.spec.shown, given.error))] if given.error else []
        duration = template.duration or (SECONDS_OF_A_CHANNEL if given.is_live else None)
        job = replace(template, spec=given.spec, duration=duration, may_be_a_list=True)
        with ExitStack() as kept:
            try:
                if not given.spec.takes_all:
                    return [named(run(job, self.stopped, progress))]
                splitter = Splitter(job.start, duration, self._stop, job.settings.audio != "off")
                inputs = splitter.split(given, self.passed_over, kept)
            except ChannelListError as found:
                # A list that was itself chosen gives all of its channels.
                chosen = (
                    replace(self.channel_filter, include=()) if given.depth else self.channel_filter
                )
                inputs = [replace(given, error=TOO_DEEP)]
                if given.depth < DEEPEST:
                    inputs = channels_of(
                        found.document, given.spec, chosen, self.passed_over, given.depth + 1
                    )
            return list(self.results(inputs, lambda _, done, total: progress(done, total)))
