"""A stream's last day as a row of slots, each with the worst that happened in it."""

import re
from functools import lru_cache

from vidmon.history.stream_history import StreamHistory

SECONDS, SLOTS = 86400, 48
# A slot is the digit of its tone, so that the worse of two is the greater.
_TONES = ("neutral", "good", "info", "warning", "critical")
_DIGITS = {tone: str(rank) for rank, tone in enumerate(_TONES)}


def slot_of(time: float) -> int:
    return int(time // (SECONDS / SLOTS))


def slots(stream_history: StreamHistory, last: int) -> str:
    found = [_DIGITS["neutral"]] * SLOTS
    spans = [(*watch, "good") for watch in stream_history.watches]
    spans += [(each.start, each.end, each.severity) for each in stream_history.outlines]
    for start, end, tone in spans:
        first, final = (slot_of(at) - last + SLOTS - 1 for at in (start, end))
        for slot in range(max(first, 0), min(final + 1, SLOTS)):
            found[slot] = max(found[slot], _DIGITS[tone])
    return "".join(found)


def moved_on(strip: str, passed: int, tone: str) -> str:
    """By so many slots, with the present tone in the last."""
    blank = _DIGITS["neutral"]
    strip = (strip + blank * min(passed, SLOTS))[-SLOTS:].rjust(SLOTS, blank)
    return strip[:-1] + max(strip[-1], _DIGITS[tone])


@lru_cache(maxsize=4096)
def paths(strip: str) -> list[tuple[str, str]]:
    """For each tone, lines through its slots. What was not watched has none."""
    lines = {
        tone: "".join(f"M{run.start()},0H{run.end()}" for run in re.finditer(f"{digit}+", strip))
        for tone, digit in _DIGITS.items()
    }
    return [(tone, line) for tone, line in lines.items() if line and tone != "neutral"]
