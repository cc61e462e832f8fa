"""Loads every kernel or, the first time, compiles it, so that forked workers inherit them."""

import numpy as np

from vidmon.metrics import table
from vidmon.metrics.arrays import packed
from vidmon.metrics.motion import change_between
from vidmon.metrics.papers.loudness import Meter
from vidmon.metrics.seams import seams
from vidmon.source.transport.inspector import Inspector


def warm_up() -> None:
    list(Inspector().feed(b"\x47\x1f\xff\x10".ljust(188) * 5))
    table.warm_up(table.select("all"))
    blank = packed(np.zeros((64, 64), np.uint8))
    change_between(blank, blank)
    seams(blank, blank)
    Meter(8000, ["FC"]).add(np.zeros((800, 1), np.float32))
