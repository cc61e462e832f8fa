"""How a metric declares itself. The CLI, reports, Prometheus and alert rules all read this."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from vidmon.metrics.arrays import Singles
from vidmon.metrics.picture import Picture


@dataclass(frozen=True)
class Measure:
    name: str
    unit: str
    """The range, or what is counted."""
    higher_is_worse: bool
    help: str


@dataclass(frozen=True)
class Metric:
    name: str
    measures: tuple[Measure, ...]
    compute: Callable[[Picture], Sequence[float | None] | None]
    """A value for each measure, in order; `None` if the picture cannot be measured."""
    local_map: Callable[[Picture], Singles | None] | None = None
    """Local values of the first measure, on a coarse grid that spans the active picture."""
    default: bool = True
    needs_video: bool = False
