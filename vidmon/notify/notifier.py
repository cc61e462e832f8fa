"""An outbox for each destination, so that one which is slow or down holds up no other."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence

from vidmon.incidents.scheduler import IncidentUpdate
from vidmon.notify.messages import Site, messages
from vidmon.notify.outbox import Outbox
from vidmon.notify.retrying import pause_after
from vidmon.notify.services import Destination, Message
from vidmon.text.patterns import has_labels

log = logging.getLogger(__name__)

_KEPT_MESSAGES, _RETRIES = 100, 24  # ten minutes
_KEPT_PAGES = 2000  # each stream has its own, and a headend fails for all at once


class Notifier:
    def __init__(self) -> None:
        self.outboxes: dict[Destination, Outbox[Message]] = {}
        self.site = Site()
        self._earlier_failures = self._earlier_dropped = 0

    def apply(self, destinations: Sequence[Destination]) -> None:
        for gone in self.outboxes.keys() - set(destinations):
            outbox = self.outboxes.pop(gone)
            outbox.close(0)
            self._earlier_failures += outbox.failures
            self._earlier_dropped += outbox.dropped
        for new in set(destinations) - self.outboxes.keys():
            kept = _KEPT_PAGES if new.is_pager else _KEPT_MESSAGES
            self.outboxes[new] = Outbox(f"notifying {new.check()}", new.send, _pause, kept)
            if new.caveat:
                log.warning("%s", new.caveat)

    def hearing_of(self, labels: Mapping[str, str]) -> set[Destination]:
        return {each for each in self.outboxes if has_labels(each.labels, labels)}

    def send(
        self,
        updates: list[IncidentUpdate],
        labels_of: Callable[[str], Mapping[str, str]] = lambda _: {},
    ) -> None:
        for destination, outbox in self.outboxes.items() if updates else ():
            wanted = destination.labels
            its = [each for each in updates if has_labels(wanted, labels_of(each.incident.stream))]
            for message in messages(its, destination.severity, destination.is_pager, self.site):
                outbox.put(message)

    def close(self, timeout: float) -> None:
        deadline = time.monotonic() + timeout
        for outbox in self.outboxes.values():
            outbox.close(max(deadline - time.monotonic(), 0))

    @property
    def failures(self) -> int:
        return self._earlier_failures + sum(each.failures for each in self.outboxes.values())

    @property
    def dropped(self) -> int:
        return self._earlier_dropped + sum(each.dropped for each in self.outboxes.values())

    @property
    def pending(self) -> int:
        return sum(each.pending for each in self.outboxes.values())


def _pause(attempts: int) -> float | None:
    return pause_after(attempts) if attempts <= _RETRIES else None
