"""A no-reference video quality monitor.

The names in `__all__` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from vidmon.errors import ConfigError, InputError, PictureError, VidmonError

if TYPE_CHECKING:
    from vidmon.analysis.result import Analysis
    from vidmon.analysis.run import analyze
    from vidmon.metrics.table import local_map, measure

__version__ = "0.3.0"
__all__ = [
    "Analysis",
    "ConfigError",
    "InputError",
    "PictureError",
    "VidmonError",
    "analyze",
    "local_map",
    "measure",
]

# Loaded on first use, so that `vidmon --help` does not wait for Numba and FFmpeg.
_HOMES = {
    "Analysis": "vidmon.analysis.result",
    "analyze": "vidmon.analysis.run",
    "local_map": "vidmon.metrics.table",
    "measure": "vidmon.metrics.table",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'vidmon' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)
