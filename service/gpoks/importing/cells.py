"""Values in the cells of a table: written so that no spreadsheet runs them, and read back exactly."""

import json
import re

_FORMULA = re.compile(r"'*[=+\-@＝＋－＠]")
# Excel splits at semicolons in many countries, so a formula can also start in the middle of a cell.
_INNER_FORMULA = re.compile(r"([;\t\r\n](?:[^\S\t\r\n]|[\"\\])*)([=+\-@])")


def write(items: list[str], separator: str | None = None) -> str:
    """Plain text where `read` gives the same items back from it, and otherwise a JSON array."""
    text = ", ".join(items)
    cell = "'" + text if _FORMULA.match(text) else text
    if text.isprintable() and not _INNER_FORMULA.search(text) and read(cell, separator) == items:
        return cell
    array = json.dumps(items, ensure_ascii=False)
    return _INNER_FORMULA.sub(lambda match: f"{match[1]}\\u{ord(match[2]):04x}", array)


def read(cell: str, separator: str | None = None) -> list[str]:
    """The items of a cell, split at the pattern `separator` if one is given."""
    if cell.startswith('["') and cell.count("[") < 500:
        try:
            items = json.loads(cell)
        except (ValueError, RecursionError):
            pass
        else:
            if all(isinstance(item, str) for item in items):
                return list(items)
    if cell.startswith("'") and _FORMULA.match(cell):
        cell = cell[1:]
    return [item for part in (re.split(separator, cell) if separator else [cell]) if (item := part.strip())]


def separator(field: str) -> str:
    """Selectors and patterns may hold any punctuation, so only a new line parts them."""
    return r"[,;|\r\n]" if field in ("tags", "header_names") else r"[\r\n]"
