from vidmon.history.stream_history import IncidentOutline, StreamHistory
from vidmon.pages import day_strip

HOUR = 3600


def test_each_half_hour_has_its_worst_and_what_was_not_watched_has_nothing():
    outlines = [
        IncidentOutline("a", 3 * HOUR, 4.9 * HOUR, "warning", "blocky", "1", None, 0),
        IncidentOutline("a", 4.1 * HOUR, 4.11 * HOUR, "critical", "black", "2", None, 0),
    ]
    watches = {0: [(-HOUR, 5.9 * HOUR), (23 * HOUR, 23.9 * HOUR)]}
    strip = day_strip.slots(StreamHistory("a", watches_by_era=watches, outlines=outlines), 47)
    assert day_strip.paths(strip) == [
        ("good", "M0,0H6M10,0H12M46,0H48"),
        ("warning", "M6,0H8M9,0H10"),
        ("critical", "M8,0H9"),
    ]
    assert day_strip.paths(day_strip.moved_on(strip, 46, "info")) == [
        ("good", "M0,0H2"),
        ("info", "M47,0H48"),
    ]
