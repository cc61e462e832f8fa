"""Logs on standard error: one line an event, as text or JSON, without secrets."""

import json
import logging

from vidmon.text.redaction import printable, redact
from vidmon.text.timestamps import timestamp


class _OneLine(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time, level = timestamp(record.created), record.levelname.lower()
        message, stream = record.getMessage(), getattr(record, "stream", None)
        if record.exc_info and record.exc_info[1]:
            message += f" ({type(record.exc_info[1]).__name__}: {record.exc_info[1]})"
        if self._as_json:
            about = {} if stream is None else {"stream": stream}
            return json.dumps({"time": time, "level": level, **about, "message": redact(message)})
        about_text = "" if stream is None else f"[{stream}] "
        return printable(f"{time} {level} {about_text}{redact(message)}")


def set_up_logs(as_json: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLine(as_json))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("vidmon").setLevel(logging.INFO)
    logging.raiseExceptions = False  # a closed or full standard error must not stop anything
