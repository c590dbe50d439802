"""Finds the watches, tags, settings and histories in a changedetection.io backup."""

import posixpath
from typing import Any

from gpoks.importing import limits
from gpoks.importing.archives import Archive
from gpoks.importing.decoding import decode
from gpoks.importing.entries import Problem, Reading, Results, UnreadableFile
from gpoks.importing.parsing import load_json
from gpoks.importing.watches import Shared, Watch, read_watch

_OLD, _SETTINGS = "url-watches.json", "changedetection.json"


def is_backup(archive: Archive) -> bool:
    return any(posixpath.basename(name) in ("watch.json", _OLD, _SETTINGS) for name in archive.members)


def read_document(document: dict[str, Any]) -> Reading:
    """url-watches.json or one watch.json, outside a zip."""
    watches = _watching(document).values() if "watching" in document else [document]
    return Reading("changedetection", _results([Watch(w) for w in watches], _shared(document, {})))


def read_backup(archive: Archive) -> Reading:
    # By file name and then folder, since a backup that was unpacked and zipped again gains a level.
    files: dict[str, dict[str, str]] = {}
    for path in archive.members:
        folder, name = posixpath.split(path)
        files.setdefault(name, {})[posixpath.basename(folder)] = path

    def document(name: str) -> dict[str, Any]:
        if name not in files:
            return {}
        if (parsed := _object(archive.read(min(files[name].values(), key=len)))) is None:
            raise UnreadableFile(f"{name} in the backup is not a valid JSON object; make a new backup.")
        return parsed

    def member(name: str, uuid: str) -> bytes:
        return archive.read(path, limits.WATCH_BYTES) if (path := files.get(name, {}).get(uuid)) else b""

    # An upgraded installation keeps its last url-watches.json, with watches that were deleted since.
    main = document(_SETTINGS) if _SETTINGS in files else document(_OLD)
    found = _watching(main) | {u: _object(member("watch.json", u)) for u in files.get("watch.json", ())}
    found = found or _watching(document(_OLD))
    tags = {uuid: _object(member("tag.json", uuid)) for uuid in files.get("tag.json", ())}
    watches = []
    for uuid, fields in found.items():
        processor = fields.get("processor") if isinstance(fields, dict) else None
        history = member(f"history-{processor}.txt", uuid) or member("history.txt", uuid)
        restock = _object(member("restock_diff.json", uuid) or b"{}")
        restock_settings = "damaged" if restock is None else restock.get("restock_diff")
        watches.append(Watch(fields, history, member("headers.txt", uuid), restock_settings))
    return Reading("changedetection", _results(watches, _shared(main, tags)))


def _object(data: bytes) -> dict[str, Any] | None:
    try:
        parsed = load_json(decode(data)[0])
    except UnreadableFile:
        return None
    return parsed if isinstance(parsed, dict) else None


def _part(document: dict[str, Any], key: str) -> dict[str, Any]:
    return value if isinstance(value := document.get(key), dict) else {}


def _watching(document: dict[str, Any]) -> dict[str, Any]:
    """The watches by UUID. The first releases kept them in a list."""
    if not isinstance(listed := document.get("watching"), list):
        return _part(document, "watching")
    found: dict[str, Any] = {}
    for position, watch in enumerate(listed):
        uuid = watch.get("uuid") if isinstance(watch, dict) else None
        found[uuid if isinstance(uuid, str) and uuid not in found else f"#{position}"] = watch
    return found


def _shared(document: dict[str, Any], tag_files: dict[str, Any]) -> Shared:
    settings = _part(document, "settings")
    application, requests = _part(settings, "application"), _part(settings, "requests")
    tags = {
        uuid: tag for uuid, tag in (_part(application, "tags") | tag_files).items() if isinstance(tag, dict)
    }
    by_pattern = {
        u: p.strip().lower() for u in tags if isinstance(p := tags[u].get("url_match_pattern"), str)
    }
    by_pattern = {uuid: pattern[:2000] for uuid, pattern in by_pattern.items() if pattern}
    limits.check(len(by_pattern), limits.RULES, "tags with a URL pattern", "remove some")
    agent = _part(requests, "default_ua").get("html_requests")
    headers = _part(settings, "headers")
    return Shared(application, headers, agent, requests.get("proxy"), tags, by_pattern, requests)


def _results(watches: list[Watch], shared: Shared) -> Results:
    if shared.application.get("notification_urls"):
        yield Problem(
            1, "the global notification_urls were left out; add them as subscriptions", imported=True
        )
    if shared.application.get("all_muted"):
        yield Problem(1, "all_muted was left out; turn subscriptions off to stay quiet", imported=True)
    if shared.proxy:
        yield Problem(
            1, "the global proxy was left out; set GPOKS_PROXY for the whole service", imported=True
        )
    for row, watch in enumerate(watches, 1):
        yield from read_watch(row, watch, shared)
