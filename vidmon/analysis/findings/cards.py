"""The same card on several channels of a list is a slate, however briefly each was read."""

from collections.abc import Iterable, Iterator

from vidmon.alerts.builtin import fault_of
from vidmon.alerts.spans import AlertSpan
from vidmon.analysis.findings.experience import settle_experience
from vidmon.analysis.result import Analysis
from vidmon.detectors.features.outline import SAME_CARD, Outline
from vidmon.detectors.picture.slate import FAULT
from vidmon.incidents.grouping import incidents_of
from vidmon.incidents.notify_after import NotifyAfter
from vidmon.pipeline.loop import Measurement

# Seconds. Two feeds of one channel may show the same title for less.
_SHORTEST = 3.0
# Channels. Two are enough for a plain card. Any other still may be one camera, listed twice.
_FOR_A_CARD, _FOR_ANY_STILL = 2, 3


class StandingCard:
    """Follows one input, for a picture whose outline stays from its start to its end."""

    def __init__(self) -> None:
        self._first: Outline | None = None
        self._samples = self._spoken = 0

    @property
    def outline(self) -> Outline | None:
        return self._first if self._spoken <= self._samples / 2 else None

    def consider(self, measurement: Measurement) -> None:
        points = measurement.scene.points
        if not self._samples:
            self._first = Outline.of(points, measurement.content.is_card)
        elif self._first and self._first.share_kept_in(points) < SAME_CARD:
            self._first = None
        self._samples += 1
        self._spoken += measurement.content.has_speech


def with_shared_slates(analyses: Iterable[Analysis], after: NotifyAfter) -> Iterator[Analysis]:
    """In the same order. From the first listed channel with a card, they wait for the rest."""
    waiting: list[Analysis] = []
    for analysis in analyses:
        if waiting or _may_be_a_slate(analysis):
            waiting.append(analysis)
        else:
            yield analysis
    groups: list[tuple[Outline, list[Analysis]]] = []
    for analysis in filter(_may_be_a_slate, waiting):
        assert analysis.card
        if not (group := next((same for card, same in groups if card.is_like(analysis.card)), [])):
            groups.append((analysis.card, group))
        group.append(analysis)
    for card, group in groups:
        channels = len({(each.input, each.name) for each in group})
        if channels >= (_FOR_A_CARD if card.is_card else _FOR_ANY_STILL):
            for analysis in group:
                _call_it_a_slate(analysis, f"the same card is on {channels} channels", after)
    yield from waiting


def _may_be_a_slate(analysis: Analysis) -> bool:
    video = analysis.video
    is_meant = analysis.profile == "slides"
    is_long = video is not None and video.duration >= _SHORTEST
    return bool(analysis.is_listed and analysis.card and is_long and not is_meant)


def _call_it_a_slate(analysis: Analysis, reason: str, after: NotifyAfter) -> None:
    rule = next((r for r in analysis.rules if fault_of(r.name, r.measure) is FAULT), None)
    if rule is None or any(span.alert == "no_signal" for span in analysis.alerts):
        return
    assert analysis.video
    start = analysis.samples[0].time
    end = start + analysis.video.duration
    fired = min(start + rule.hold, end)
    slate = AlertSpan(rule.name, rule.severity, fired, end, start, end, False, reason)
    others = [span for span in analysis.alerts if span.alert not in (rule.name, *FAULT.instead_of)]
    analysis.alerts = sorted([slate, *others], key=lambda span: span.start)
    analysis.incidents = incidents_of(analysis.alerts, analysis.rules, after)
    settle_experience(analysis)
