"""Each setting's default, and what some values of its variable are read as."""

import os
from unittest.mock import patch

from pydantic import SecretStr

from gpoks import __version__

# The settings that name files have no examples, since a file would have to exist.
_EXAMPLES = {
    "database_url": ["sqlite:///other.db", "postgresql://user:password@db.example/gpoks"],
    "budget": ["5/s", "120/min", "1800/h", "43200/day"],
    "objective": ["changes", "delay"],
    "min_interval": ["90", "90s", "1.5m", "2h"],
    "max_interval": ["7d"],
    "host_delay": ["0", "0.5s"],
    "host_connections": ["1", "100"],
    "timeout": ["2m"],
    "max_body": ["1000", "500kB", "2MB"],
    "parse_timeout": ["1s"],
    "user_agent": ["watcher/2 (+https://watcher.example)"],
    "proxy": ["http://user:password@proxy.example:3128", "https://proxy.example"],
    "allow_private": ["127.0.0.0/8,::1", "10.0.0.0/8 192.168.1.1"],
    "api_token": ["short"],
    "max_import": ["1GB"],
    "public_url": ["https://gpoks.example/"],
    "keep_changes": ["1"],
    "keep_changes_for": ["30d"],
    "keep_polls": ["1"],
    "nats_url": ["nats://a.example:4222,tls://user:password@b.example:4222"],
    "nats_replicas": ["1", "5"],
    "log_level": ["debug", "info", "warning", "error"],
    "log_format": ["text", "json"],
}


def describe(settings_class):
    return {
        name: {"default": _read(settings_class, name, "")}
        | {text: _read(settings_class, name, text) for text in _EXAMPLES.get(name, [])}
        for name in settings_class.model_fields
    }


def _read(settings_class, name, text):
    with patch.dict(os.environ, {f"GPOKS_{name.upper()}": text} if text else {}, clear=True):
        try:
            return _as_json(getattr(settings_class(), name))
        except ValueError:
            return "refused"


def _as_json(value):
    if isinstance(value, SecretStr):
        return value.get_secret_value()
    if isinstance(value, tuple):
        return [str(item) for item in value]
    if isinstance(value, str):
        return value.replace(f"gpoks/{__version__}", "gpoks/VERSION")
    return value
