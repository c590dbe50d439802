"""Structured logs: a fixed message and named fields, one line for each record."""

import json
import logging
import re
from datetime import UTC, datetime
from typing import Any

_STANDARD = set(vars(logging.makeLogRecord({}))) | {"message", "asctime", "color_message"}
_PLAIN = re.compile(r"[\w.:/@+-]+", re.ASCII)


class Formatter(logging.Formatter):
    """Whatever a user or a site wrote is escaped, so it cannot forge a line or drive a terminal."""

    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"
        level, message = record.levelname.lower(), record.getMessage()
        fields = {
            name: value for name, value in vars(record).items() if name not in _STANDARD and value is not None
        }
        if record.exc_info:
            fields["exception"] = self.formatException(record.exc_info)
        if self._as_json:
            head = {"time": time, "level": level, "logger": record.name, "message": message}
            return json.dumps(head | fields, default=str)
        pairs = (f"{name}={_value(value)}" for name, value in fields.items())
        return " ".join(
            [time, f"{level:7}", message if message.isprintable() else json.dumps(message), *pairs]
        )


def _value(value: Any) -> str:
    text = str(value)
    return text if _PLAIN.fullmatch(text) else json.dumps(text, ensure_ascii=not text.isprintable())


def configure(level: str, log_format: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(Formatter(log_format == "json"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("gpoks").setLevel(level.upper())
    # APScheduler warns of every tick that finds the last one still running, which is by design.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
