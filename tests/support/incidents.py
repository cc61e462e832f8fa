"""Plays alerts through the registry of incidents, a second at a time."""

from vidmon.alerts.builtin import RULES
from vidmon.alerts.rules import Presence
from vidmon.incidents.notify_after import NotifyAfter
from vidmon.incidents.registry import IncidentRegistry


def batches(alerts, after=None, value=lambda _: 60, registry=None, rules=RULES, each=bool):
    """An alert is (name, start, end[, stream]). Gives the time and the updates of each batch.

    `each` is called with every second.
    """
    registry, found = registry or IncidentRegistry(), []
    alerts = [(*alert, "news")[:4] for alert in alerts]
    limits = {stream: after or NotifyAfter() for *_, stream in alerts}
    for now in range(min(a[1] for a in alerts), max(a[2] for a in alerts) + 60):
        for name, start, end, stream in alerts:
            if now == start:
                registry.fired(stream, rules[name], now, now)
            elif now == end:
                registry.resolved(stream, name, now, now)
            elif start < now < end:
                registry.observe(stream, {name: Presence(now, value(now))})
        each(now)
        registry.tick(now, limits)
        if updates := registry.due(now):
            found.append((now, updates))
    return found
