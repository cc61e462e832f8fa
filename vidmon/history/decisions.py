"""What operators have decided: mutes, lessons and acknowledgements, as rows and back."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from vidmon.alerts.lessons import Lesson
from vidmon.incidents.incident import Acknowledgement
from vidmon.incidents.mutes import Mute


class AcknowledgedFault(NamedTuple):
    """After a restart its fault opens a new incident, which is acknowledged too."""

    stream: str
    acknowledgement: Acknowledgement
    seen: float


@dataclass
class Decisions:
    """By identity. `None` is one that was withdrawn, or has ended."""

    mutes: dict[str, Mute | None] = field(default_factory=dict)
    lessons: dict[str, Lesson | None] = field(default_factory=dict)
    faults: dict[str, AcknowledgedFault | None] = field(default_factory=dict)
    acknowledgements: dict[str, Acknowledgement] = field(default_factory=dict)
    """Of incidents that were already closed."""

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def extend(self, later: "Decisions") -> None:
        for name, entries in vars(later).items():
            getattr(self, name).update(entries)

    def write(self, connection: sqlite3.Connection) -> None:
        for table, key, row in self._rows():
            connection.execute(f"DELETE FROM {table} WHERE id = ?", (key,))
            if row:
                connection.execute(f"INSERT INTO {table} VALUES (?{', ?' * len(row)})", (key, *row))
        for key, each in self.acknowledgements.items():
            statement = "UPDATE incidents SET acknowledgement = ? WHERE id = ?"
            connection.execute(statement, (json.dumps(each), key))

    @classmethod
    def read(cls, connection: sqlite3.Connection) -> "Decisions":
        found = cls()
        for key, given in connection.execute("SELECT id, given FROM mutes ORDER BY rowid"):
            with suppress(ValueError, TypeError):
                found.mutes[key] = Mute(**json.loads(given))
        for key, given, cells, jpeg in connection.execute("SELECT * FROM lessons ORDER BY rowid"):
            with suppress(ValueError, TypeError):
                found.lessons[key] = Lesson(**json.loads(given), cells=cells, jpeg=jpeg)
        for key, seen, given in connection.execute("SELECT * FROM acknowledged"):
            with suppress(ValueError, TypeError):
                stream, said = json.loads(given)
                found.faults[key] = AcknowledgedFault(stream, Acknowledgement(*said), seen)
        return found

    def _rows(self) -> Iterator[tuple[str, str, tuple[Any, ...] | None]]:
        for key, mute in self.mutes.items():
            yield "mutes", key, (mute.end, json.dumps(asdict(mute))) if mute else None
        for key, lesson in self.lessons.items():
            given = asdict(lesson) if lesson else {}
            pictures = [given.pop(name, None) for name in ("cells", "jpeg")]
            yield "lessons", key, (json.dumps(given), *pictures) if lesson else None
        for key, fault in self.faults.items():
            yield "acknowledged", key, (fault.seen, json.dumps(fault[:2])) if fault else None
