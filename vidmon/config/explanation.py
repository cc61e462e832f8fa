"""What a configuration means, in words and without its secrets."""

import time
from collections.abc import Iterator
from urllib.parse import urlsplit

from vidmon.alerts.rules import SEVERITIES
from vidmon.config.model import Config, Stream
from vidmon.text.formatting import clock_time

_AHEAD = 366 * 86400  # seconds


def explain(config: Config) -> Iterator[str]:
    scheme, log = "https" if config.tls else "http", config.alert_log
    guard = "with a password" if config.credentials else "with no password"
    yield f"Listens on {scheme}://{config.listen}, {guard}."
    rotation = f"{log.path}, rotated at {log.max_bytes / 1e6:g} MB with {log.backups} backups"
    yield f"Writes alerts to {rotation if log.path else 'standard output'}."
    if config.evidence_budget:
        place = config.evidence_place or "memory"
        yield f"Keeps evidence in {place}, up to {config.evidence_budget / 1e6:g} MB."
    if config.webhook:
        host = urlsplit("//" + config.webhook.url.partition("://")[2].rpartition("@")[2]).netloc
        yield f"Posts alerts to a webhook on {host}."
    for destination in config.notify:
        labels = " and ".join(f"{name}={' or '.join(each)}" for name, each in destination.labels)
        only = f", on streams with {labels}" if labels else ""
        yield f"Notifies {destination.check()} of incidents from {destination.severity} up{only}."
        if destination.caveat:
            yield f"{destination.caveat}."
    if config.external_url:
        yield f"Messages link to {config.external_url}/."
    yield f"Gives times in {config.zone or 'the time zone of this host'}."
    now = time.time()
    for each in config.maintenance:
        times = [clock_time(at, config.zone) for at in each.next_span(now, now + _AHEAD) or ()]
        coming = f"next from {' to '.join(times)}" if times else "it is not due within a year"
        yield f"Maintenance of {each.scope}: {each.schedule}; {coming}."
    history = config.history_settings
    yield f"Keeps {history.keep / 86400:g} days of history in {history.path or 'memory'}."
    yield from ("", "Defaults")
    yield from _settings(config.defaults)
    yield ""
    yield f"{len(config.streams)} stream{'' if len(config.streams) == 1 else 's'}"
    for stream in config.streams:
        yield f"{stream.name}: {stream.spec.shown}"
        yield from _differences(stream, config.defaults)
        for pattern, member in stream.members:
            yield f"  its members '{pattern}':"
            yield from (f"  {line}" for line in _differences(member, stream))


def _differences(stream: Stream, base: Stream) -> Iterator[str]:
    if not stream.enabled:
        yield "  disabled: it is not watched"
        return
    usual = set(_settings(base))
    yield from (line for line in _settings(stream) if line not in usual)
    active = {rule.name for rule in stream.settings.active_rules}
    for rule in base.settings.active_rules:
        if rule.name not in active:
            yield f"  alert {rule.name}: off"


def _settings(stream: Stream) -> Iterator[str]:
    settings, spec = stream.settings, stream.spec
    rate = {"all": "every frame", "keyframes": "key frames"}.get(str(settings.rate))
    rate = rate or f"{settings.rate:g} samples a second"
    yield f"  measures {rate}, over a window of {settings.window:g} s"
    yield f"  decodes live: {settings.decode} pictures"
    yield f"  metrics: {', '.join(settings.metrics)}"
    yield f"  profile: {settings.profile}"
    yield f"  a caption or slide may stand for {settings.still_allowed:g} s"
    yield f"  audio: {settings.audio}"
    if settings.loudness_target is not None:
        yield f"  loudness target: {settings.loudness_target:g} LUFS"
    if spec.may_be_radio is not None:
        yield f"  audio without video is {'radio' if spec.may_be_radio else 'an outage'}"
    limits = (f"{each} {stream.notify_after.of(each):g} s" for each in reversed(SEVERITIES))
    yield f"  notifies after: {', '.join(limits)}"
    if stream.upstream:
        yield f"  upstream: {stream.upstream}"
    if rotation := stream.rotation:
        yield f"  visited for {rotation.visit:g} s in turn, {rotation.connections} at once"
    if spec.program:
        yield f"  programme or variant: {spec.program}"
    options = dict(spec.options)
    transport = options.pop("rtsp_transport", "auto").replace("auto", "tcp, or else udp")
    yield f"  RTSP over {transport}; timeout {spec.timeout:g} s"
    for title, names in (("headers", spec.headers), ("FFmpeg options", options)):
        if names:
            yield f"  {title}: {', '.join(names)}"
    if spec.header_hosts:
        yield f"  its headers also go to: {', '.join(spec.header_hosts)}"
    if stream.labels:
        yield f"  labels: {', '.join(f'{name}={value}' for name, value in stream.labels.items())}"
    for rule in settings.active_rules:
        condition = f"{rule.measure} {'above' if rule.above else 'below'} {rule.threshold:g}"
        condition += (
            f" with {rule.provided[0]} at {rule.provided[1]:g} or more" if rule.provided else ""
        )
        timing = f"for {rule.hold:g} s, clears at {rule.clear:g}"
        yield f"  alert {rule.name} ({rule.severity}): {condition} {timing}"
