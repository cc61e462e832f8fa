"""What is too large for the data folder. Of the recordings, only open ones may train a network."""

import csv
import os
from dataclasses import dataclass
from pathlib import Path

from training.data import data_folder

_COLUMNS_AFTER_DESCRIPTION = 3


@dataclass(frozen=True)
class Recording:
    path: Path
    label: str
    """`ordinary`, `marginal` or `fault`."""
    true_alerts: frozenset[str]
    kind: str
    seconds: float
    height: int
    is_open: bool
    owner: str
    """Of its repository. Folds are split by it."""

    @property
    def name(self) -> str:
        return self.path.stem


def recordings() -> list[Recording]:
    found = []
    for row in _rows("recordings.csv")[1:]:
        file, label, true_alerts, kind, seconds, size, is_open = row[:7]
        repository = row[-_COLUMNS_AFTER_DESCRIPTION]  # a description may hold a bare comma
        path, alerts = _built("recordings") / file, frozenset(true_alerts.replace(";", " ").split())
        height, owner = int(size.split("x")[1]), repository.split("/")[0]
        found.append(
            Recording(path, label, alerts, kind, float(seconds), height, is_open == "yes", owner)
        )
    return found


def open_films() -> list[Path]:
    return [recording.path for recording in recordings() if recording.is_open]


def colour_photos() -> list[Path]:
    return sorted(_built("photos").glob("*.png"))


def rated_clips() -> list[dict[str, str]]:
    """The rows of their list, with `file` as a path."""
    header, *rows = _rows("viewers.csv")
    named = (dict(zip(header, row, strict=True)) for row in rows)
    return [row | {"file": str(_built("viewers") / row["file"])} for row in named]


def _rows(listing: str) -> list[list[str]]:
    with (data_folder().parent / "recordings" / listing).open(newline="") as table:
        return list(csv.reader(table))


def _built(name: str) -> Path:
    folder = Path(os.environ.get("VIDMON_RECORDINGS", "../recordings")) / name
    if not folder.is_dir():
        raise SystemExit(f"No {folder}. Set VIDMON_RECORDINGS; docs/models.md says how to get it.")
    return folder
