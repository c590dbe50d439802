"""JSON files: our own export, a plain array, or changedetection.io's data file."""

from gpoks.importing import changedetection
from gpoks.importing.draft import Draft, quoted
from gpoks.importing.entries import Reading, Results, UnreadableFile
from gpoks.importing.parsing import load_json

FORMAT, VERSION = "gpoks", 1


def read_json(text: str) -> Reading:
    match document := load_json(text):
        case {"format": name, "version": version} if name == FORMAT and str(version) != str(VERSION):
            raise UnreadableFile(
                f"The export has version {quoted(version)} and this release reads version {VERSION}; "
                "upgrade gpoks."
            )
        case {"resources": list(items)} | list(items):
            return Reading("json", _resources(items))
        case {"watching": dict()} | {"url": _, "uuid": _}:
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
        draft.note_withheld_headers(values.pop("header_names", None))
        draft.add_dismissals(values.pop("dismissals", None))
        draft.values = values
        yield from draft.finish()
