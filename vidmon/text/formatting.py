"""Numbers and times as people read them."""

import math

from vidmon.text.zones import Zone, local


def number(value: float | None, decimals: int | None = None) -> str:
    if value is None:
        return "-"
    if decimals is None:
        decimals = 1 if abs(value) >= 10 else 2 if abs(value) >= 1 else 3
    return f"{value:.{decimals}f}"


def timecode(seconds: float, decimals: int = 1) -> str:
    minutes, rest = divmod(round(seconds, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{rest:0{3 + decimals if decimals else 2}.{decimals}f}"
    return f"{hours}:{minutes:02}:{tail}" if hours else f"{minutes}:{tail}"


def clock_time(seconds: float, zone: Zone) -> str:
    return f"{local(seconds, zone):%Y-%m-%d %H:%M:%S %Z}"


def share(part: float | None) -> str:
    """Rounded down, so that only the flawless reads as 100%."""
    return "-" if part is None else f"{math.floor(round(part * 1e5, 4)) / 1e3:g}%"


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{round(seconds, 1):g} s"


def duration_or_dash(seconds: float) -> str:
    return duration(seconds) if round(seconds, 1) else "-"


def bit_rate(bits_a_second: float | None) -> str:
    if bits_a_second is None:
        return "-"
    if bits_a_second < 1e6:
        return f"{bits_a_second / 1e3:.0f} kbit/s"
    return f"{bits_a_second / 1e6:.1f} Mbit/s"
