"""The Prometheus metrics, made from the latest state of each stream at each scrape."""

import platform
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate

import av
from prometheus_client import Metric

import vidmon
from vidmon.alerts.builtin import fault_of
from vidmon.components import CueKind
from vidmon.daemon import logs
from vidmon.daemon.messages import SCORE_BUCKETS, View, bucket_key, cue_key
from vidmon.daemon.overview import Fleet, StreamOverview
from vidmon.inputs.delivery import DOWNLOAD_BUCKETS, SEGMENT_RESULTS, Delivery
from vidmon.metrics.table import EXPERIENCE, HEADLINE, MEASURES

Labels = dict[str, str]

_COUNTERS = {
    "frames": ("frames_decoded", "Frames of video, whether decoded or skipped."),
    "skipped": ("frames_skipped", "Frames that nothing needed, and that were not decoded."),
    "samples": ("samples", "Frames measured."),
    "dropped": ("samples_dropped", "Samples that the CPU had no time for."),
    "reconnects": ("reconnects", "Connections that failed or ended, and were tried again."),
    "corrupt_frames": ("corrupt_frames", "Frames that showed signs of damage."),
    "discontinuities": ("timestamp_jumps", "Jumps in the stream's timestamps."),
    "bytes": ("video_bytes", "Bytes of video received."),
    "worker_restarts": ("worker_restarts", "Workers replaced, after a fault or a reload."),
}
_AUDIO_GAUGES = {
    "loudness": ("audio_loudness_lufs", "Short-term loudness of each track."),
    "long_term_loudness": ("audio_long_term_loudness_lufs", "Gated, over the last ten minutes."),
    "loudness_range": ("audio_loudness_range_lu", "By EBU Tech 3342, over up to ten minutes."),
    "true_peak": ("audio_true_peak_dbtp", "Over the last ten seconds."),
}
_CUE_KINDS: tuple[CueKind, ...] = ("out", "in", "signal")
_STATISTICS = {
    "fluctuation": "Standard deviation of {} within shots, over the window.",
    "pulsing": "The part of the fluctuation of {} that repeats with the key frames.",
    "min": "Least {} in the window.",
    "max": "Greatest {} in the window.",
    "p95": "95th percentile of {} in the window.",
}


class StreamCollector:
    """For one scrape."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._families: dict[str, Metric] = {}

    def collect(self) -> Iterable[Metric]:
        self._daemon()
        for state in self._fleet.streams():
            labels = {"stream": state.stream.name} | state.stream.labels
            self._health(state, labels)
            self._alerts(state, labels)
            self._incidents(state, labels)
            if not state.is_watched:  # all the series of 2,000 channels would take seconds
                continue
            if state.last_visit is not None:  # the last visit's values are not measured now
                state = replace(state, view=None, experience=None)
            self._totals(state, labels)
            self._delivery(state.delivery, labels)
            if HEADLINE in state.stream.settings.metrics and not state.is_radio:
                self._histogram(state, labels)
            text = "What a viewer gets now, 0-100: coding, size, damage, missing video and faults."
            self._gauge(EXPERIENCE, text, labels, state.experience)
            if state.view:
                self._picture(state.view, labels)
                self._tracks(state.view, labels)
            self._cues(state, labels)
        return self._families.values()

    def _daemon(self) -> None:
        fleet = self._fleet
        versions = {"version": vidmon.__version__, "pyav": av.__version__}
        self._gauge("build_info", "Versions.", versions | {"python": platform.python_version()}, 1)
        text = "Whether the last reload of the configuration succeeded."
        self._gauge("config_last_reload_successful", text, {}, fleet.last_reload_successful)
        name, text = "config_last_reload_success_timestamp_seconds", "When it was last loaded."
        self._gauge(name, text, {}, fleet.last_reload_time)
        text = "Lines that standard error did not take in time."
        self._counter("log_lines_dropped", text, {}, logs.dropped_lines())
        router = fleet.router
        outboxes = {
            "alert_log": router.alert_log,
            "webhook": router.webhook,
            "notify": router.notifier,
        }
        for name, outbox in outboxes.items():
            self._counter(f"{name}_failures", "Failed tries to deliver.", {}, outbox.failures)
            self._counter(f"{name}_dropped", "Alerts given up for good.", {}, outbox.dropped)
            self._gauge(f"{name}_pending", "Alerts that wait to be delivered.", {}, outbox.pending)
        self._counter("history_failures", "Failed tries to write it.", {}, router.history.failures)
        failures = router.evidence.failures
        self._counter("evidence_failures", "Frames that could not be saved.", {}, failures)

    def _health(self, state: StreamOverview, labels: Labels) -> None:
        if state.is_watched or state.last_visit is not None:
            self._gauge("stream_up", "Whether video arrives and decodes.", labels, state.up)
        if state.stream.rotation:
            text = "Whether a channel in rotation is being visited."
            self._gauge("stream_watched", text, labels, state.is_watched)
        if state.last_video is not None:
            when = round(time.time() - time.monotonic() + state.last_video, 3)
            self._gauge("last_frame_timestamp_seconds", "When video last came.", labels, when)

    def _totals(self, state: StreamOverview, labels: Labels) -> None:
        text = "Whether samples were dropped in the last ten seconds."
        self._gauge("stream_overloaded", text, labels, state.overloaded)
        text = "Light decoding: 1 as it is configured, and 2 because the CPU cannot keep up."
        self._gauge("stream_light", text, labels, state.is_light + state.is_light_for_cpu)
        view, counts = state.view, state.counts
        video = {key: str(getattr(view, key, None) or "") for key in ("codec", "width", "height")}
        self._gauge("stream_info", "Codec and size; empty while down.", labels | video, 1)
        for key, (name, text) in _COUNTERS.items():
            self._counter(name, text, labels, counts[key])
        text, missing = "Video that was absent or undecodable while up.", state.missing_seconds
        self._counter("missing_seconds", text, labels, round(missing, 3))
        text = "Time for which a player would have waited for video, short of being down."
        self._counter("stalled_seconds", text, labels, round(state.stalled_seconds, 3))

    def _alerts(self, state: StreamOverview, labels: Labels) -> None:
        causes = self._fleet.router.causes.get(state.stream.name, Counter())
        notifying = self._fleet.router.notifying(state.stream.name)
        rules = state.stream.settings.active_rules
        if not state.is_watched:
            named_now = {*state.open_alerts, *(cause for cause, _ in notifying)}
            rules = tuple(rule for rule in rules if rule.name in named_now)
        for cause, severity in sorted({(r.name, r.severity) for r in rules} | {*notifying}):
            named = _with(labels, "cause", cause) | {"severity": severity}
            text = "Whether an incident that is news is open, by its cause."
            self._gauge("notifying", text, named, (cause, severity) in notifying)
        for rule in rules:
            caused, count = _with(labels, "cause", rule.name), causes.get(rule.name, 0)
            self._counter("incidents", "Incidents, by their cause as they opened.", caused, count)
            named = labels | {"alert": rule.name}
            firing, seconds = rule.name in state.open_alerts, state.alert_seconds.get(rule.name, 0)
            graded = named | {"severity": rule.severity}
            self._gauge("alert_firing", "Whether the alert is firing.", graded, firing)
            self._counter("alert_seconds", "Time for which it has fired.", named, round(seconds, 3))
            self._gauge("alert_threshold", "Where it fires.", named, rule.threshold)
            if fault_of(rule.name, rule.measure) is None:
                self._gauge("alert_custom", "1 for a rule of the user's own.", named, 1)

    def _incidents(self, state: StreamOverview, labels: Labels) -> None:
        router, stream = self._fleet.router, state.stream
        is_planned = router.controls.maintenance.of(stream) is not None
        is_muted = is_planned or bool(router.controls.mutes_of(stream))
        text = "Whether a mute or maintenance holds back any of its messages."
        self._gauge("muted", text, labels, is_muted)
        self._gauge("in_maintenance", "Whether maintenance is under way.", labels, is_planned)
        for incident, _ in router.open_incidents(stream.name):
            named = _with(labels, "cause", incident.cause) | {"severity": incident.severity}
            self._gauge("incident_open", "1 for each open incident, news or not.", named, 1)

    def _picture(self, view: View, labels: Labels) -> None:
        rate = None if view.bit_rate is None else view.bit_rate / 8
        self._gauge("bitrate_bytes_per_second", "Rate of the video track.", labels, rate)
        self._gauge("frame_rate", "Frames a second, as measured.", labels, view.frame_rate)
        self._gauge(
            "loudness_lufs", "Short-term loudness, by ITU-R BS.1770.", labels, view.loudness
        )
        for name, summary in view.summaries.items():
            if name == EXPERIENCE:
                continue
            text = f"{MEASURES[name].help} ({MEASURES[name].unit}). Mean over the window."
            self._gauge(name, text, labels, summary.mean)
            for statistic in _statistics_of(name):
                text = _STATISTICS[statistic].format(name)
                self._gauge(f"{name}_{statistic}", text, labels, getattr(summary, statistic))

    def _tracks(self, view: View, labels: Labels) -> None:
        for track in view.audio_tracks:
            named = _with(_with(labels, "track", track.name), "language", track.language or "und")
            text = "1 for each audio track that the stream declares."
            self._gauge("audio_track_info", text, _with(named, "role", track.role), 1)
            for key, (name, text) in _AUDIO_GAUGES.items():
                self._gauge(name, text, named, getattr(track, key))
        for each in view.captions:
            named = _with(_with(labels, "kind", each.kind), "language", each.language or "und")
            text = "Whether these captions or subtitles had text in the last five minutes."
            self._gauge("captions_present", text, named, each.present)

    def _cues(self, state: StreamOverview, labels: Labels) -> None:
        for kind in _CUE_KINDS:
            named, count = _with(labels, "kind", kind), state.counts[cue_key(kind)]
            self._counter("cues", "SCTE-35 events, each once, at its splice.", named, count)
        if state.view:
            text = "Whether SCTE-35 cues say that a break is under way."
            self._gauge("in_break", text, labels, state.view.is_in_a_break)

    def _delivery(self, delivery: Delivery, labels: Labels) -> None:
        text = "Indicators of ETSI TR 101 290, on the whole transport stream."
        for check, count in (delivery.transport.by_name if delivery.transport else {}).items():
            self._counter("transport_errors", text, _with(labels, "check", check), count)
        if delivery.segments:
            text = "Whether a spare variant is read, because the first has failed."
            self._gauge("stream_on_spare", text, labels, delivery.spare > 0)
            for result in SEGMENT_RESULTS:
                named, count = _with(labels, "result", result), delivery.segments[result]
                self._counter(
                    "segments", "Of video, by how they came; `lost` has audio too.", named, count
                )
            family = self._family("segment_download_seconds", "Time to fetch one.", "histogram")
            counts = {bound: delivery.downloads[bound] for bound in DOWNLOAD_BUCKETS}
            _fill(family, labels, counts, round(delivery.download_seconds, 4))

    def _histogram(self, state: StreamOverview, labels: Labels) -> None:
        family = self._family("blockiness_score", "Blockiness of each sample.", "histogram")
        counts = {float(bound): state.counts[bucket_key(bound)] for bound in SCORE_BUCKETS}
        _fill(family, labels, counts, state.score_sum)

    def _gauge(self, name: str, text: str, labels: Labels, value: float | None) -> None:
        if value is not None:
            self._family(name, text, "gauge").add_sample(f"vidmon_{name}", labels, value)

    def _counter(self, name: str, text: str, labels: Labels, value: float) -> None:
        self._family(name, text, "counter").add_sample(f"vidmon_{name}_total", labels, value)

    def _family(self, name: str, text: str, kind: str) -> Metric:
        if name not in self._families:
            self._families[name] = Metric(f"vidmon_{name}", text, kind)
        return self._families[name]


def _statistics_of(measure: str) -> Iterator[str]:
    """Each is a series for every stream, so the papers' measures get only their fluctuation."""
    yield from _STATISTICS if measure in (HEADLINE, "coding_quality") else ["fluctuation"]


def _with(labels: Labels, name: str, value: str) -> Labels:
    """A user's label of the same name gains `exported_`, as it would in Prometheus."""
    displaced = {f"exported_{name}": labels[name]} if name in labels else {}
    return labels | displaced | {name: value}


def _fill(histogram: Metric, labels: Labels, counts: dict[float, int], total: float) -> None:
    edges = [*map(str, list(counts)[:-1]), "+Inf"]
    for edge, count in zip(edges, accumulate(counts.values()), strict=True):
        histogram.add_sample(f"{histogram.name}_bucket", labels | {"le": edge}, count)
    histogram.add_sample(f"{histogram.name}_count", labels, sum(counts.values()))
    histogram.add_sample(f"{histogram.name}_sum", labels, total)
