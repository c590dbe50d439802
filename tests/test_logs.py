import json
import logging

from gpoks.logs import Formatter

HOSTILE = 'x\n2026-01-01 error forged "\x1b[2J\u2028'


def record():
    return logging.makeLogRecord(
        {"name": "gpoks", "levelname": "INFO", "msg": "polled", "error": HOSTILE, "count": 2}
    )


def test_text_from_a_site_cannot_forge_a_line():
    line = Formatter(as_json=False).format(record())
    assert line.isprintable()
    assert line.endswith(f"polled error={json.dumps(HOSTILE)} count=2")


def test_json_lines_keep_their_fields():
    fields = json.loads(Formatter(as_json=True).format(record()))
    assert (fields["level"], fields["message"], fields["error"], fields["count"]) == (
        "info",
        "polled",
        HOSTILE,
        2,
    )
