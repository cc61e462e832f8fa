"""The frames that alerts fired on, in a folder or in memory. The oldest go to keep a budget."""

import hashlib
import re
from contextlib import suppress
from pathlib import Path

from vidmon.alerts.outbox import Outbox
from vidmon.alerts.record import Record

# Only files named like this are ever served or deleted.
_OURS = re.compile(r"[0-9]{8}T[0-9]{9}Z-[A-Za-z0-9_]*-[0-9a-f]{8}\.jpg")
_MOST_WAITING = 200
_MOST_IN_MEMORY = 20_000_000


class Evidence(Outbox[tuple[str, bytes]]):
    def __init__(self, folder: Path | None, budget: int) -> None:
        self.settings = folder, budget
        self._folder = folder
        self._budget = budget if folder else min(budget, _MOST_IN_MEMORY)
        self._in_memory: dict[str, bytes] = {}
        self._sizes: dict[str, int] = {}
        if folder:
            with suppress(OSError):
                found = sorted(path for path in folder.iterdir() if _OURS.fullmatch(path.name))
                self._sizes = {path.name: path.stat().st_size for path in found}
        self._used = sum(self._sizes.values())
        super().__init__("saving evidence", self._save, lambda _: None, _MOST_WAITING)

    def __contains__(self, name: object) -> bool:
        return name in self._sizes

    def keep(self, record: Record, jpeg: bytes) -> str | None:
        """The name that the picture will have, or `None` if it is beyond the budget."""
        if len(jpeg) > self._budget:
            return None
        about = f"{record['stream']} {record['alert']}"
        plain = "_".join(re.findall("[A-Za-z0-9]+", about))[-60:]
        digest = hashlib.sha256(about.encode()).hexdigest()[:8]
        name = f"{re.sub('[-:.]', '', record['time'])}-{plain}-{digest}.jpg"
        self.put((name, jpeg))
        return name

    def read(self, name: str) -> bytes | None:
        if self._folder and name in self:
            with suppress(OSError):
                return (self._folder / name).read_bytes()
        return self._in_memory.get(name)

    def _save(self, item: tuple[str, bytes]) -> None:
        name, jpeg = item
        while self._sizes and self._used + len(jpeg) > self._budget:
            self._delete(next(iter(self._sizes)))
        self._used += len(jpeg) - self._sizes.get(name, 0)
        self._sizes[name] = len(jpeg)
        if self._folder is None:
            self._in_memory[name] = jpeg
            return
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            (self._folder / name).write_bytes(jpeg)
        except OSError:
            self._delete(name)
            raise

    def _delete(self, name: str) -> None:
        self._used -= self._sizes.pop(name)
        self._in_memory.pop(name, None)
        if self._folder:
            (self._folder / name).unlink(missing_ok=True)
