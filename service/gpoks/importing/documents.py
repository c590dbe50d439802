"""JSON files: our own export, a plain array, a browser's bookmarks, or changedetection.io's data file."""

from gpoks.importing import changedetection
from gpoks.importing.bookmarks import read_bookmarks_json
from gpoks.importing.draft import Draft, quoted
from gpoks.importing.entries import Reading, Results, UnreadableFile
from gpoks.importing.parsing import load_json

FORMAT, VERSION = "gpoks", 1


def check_version(document: object) -> None:
    match document:
        case {"format": name, "version": version} if name == FORMAT and str(version) != str(VERSION):
            raise UnreadableFile(
                f"The export has version {quoted(version)} and this release reads version {VERSION}; "
                "upgrade gpoks."
            )


def read_json(text: str) -> Reading:
    check_version(document := load_json(text))
    match document:
        case {"resources": list(items)} | list(items):
            return Reading("json", _resources(items))
        case {"roots": dict(roots)}:
            return read_bookmarks_json(roots.values())
        case {"root": "placesRoot", "children": list(roots)}:
            return read_bookmarks_json(roots)
        case {"watching": dict() | list()} | {"url": _, "uuid": _}:
            return changedetection.read_document(document)
        case {"url": _}:
            return Reading("json", _resources([document]))
    raise UnreadableFile(
        "The JSON is not a gpoks export, an array of URLs or resources, or changedetection.io's "
        "url-watches.json; import one of those, or the whole backup zip."
    )


def _resources(items: list[object]) -> Results:
    for row, item in enumerate(items, 1):
        values = item if isinstance(item, dict) else {"url": item}
        draft = Draft(row, values.pop("url", None))
        for field, value in values.items():
            draft.set_own(field, value)
        yield from draft.finish()
