"""The line for a link's target, in documents that are not HTML."""

from gpoks.content.filters import Filters
from gpoks.content.formats.dom import without_tracking
from gpoks.content.text import compose, squeeze


def link_line(url: str, filters: Filters) -> str:
    return compose(squeeze(f"link: {without_tracking(url) if filters.auto_ignore else url}"))
