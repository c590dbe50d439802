"""The columns that resources are searched and sorted by."""


def name_columns(name: str | None, title: str | None, url: str) -> dict[str, str]:
    """To be written whenever one of the three changes. The page's title stands in for a missing name."""
    shown = name or title or ""
    return {
        "search": f"{shown} {url}".casefold(),
        "sort_name": (shown or url.partition("://")[2]).casefold()[:100],
    }
