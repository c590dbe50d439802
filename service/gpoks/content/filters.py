"""What part of a page is watched."""

from dataclasses import dataclass
from typing import Annotated

from gpoks.options import Option


@dataclass(frozen=True)  # Without slots, with which it would be slow to send to a parser process.
class Filters:
    css: Annotated[str | None, Option("Watch only the elements that match this CSS selector.")] = None
    xpath: Annotated[str | None, Option("Watch only what this XPath 1.0 expression selects.")] = None
    jsonpath: Annotated[str | None, Option("Watch only what this RFC 9535 JSONPath selects.")] = None
    exclude: Annotated[tuple[str, ...], Option("CSS selectors of elements to leave out.")] = ()
    ignore: Annotated[tuple[str, ...], Option("Regular expressions (RE2) of text to leave out.")] = ()
    unordered: Annotated[
        tuple[str, ...], Option("CSS selectors of elements whose children may be shuffled.")
    ] = ()
    ignore_order: Annotated[bool, Option("The same lines in another order are no change.")] = False
    raw: Annotated[bool, Option("Compare bytes instead of text.")] = False
    links: Annotated[bool, Option("Watch the URLs of links, images and frames too.")] = False
    encoding: Annotated[str | None, Option("Read the page in this encoding, whatever it declares.")] = None
    auto_ignore: Annotated[bool, Option("Leave out request ids, consent banners and the like.")] = True

    # Callers of release 0.1 pass these here. They are `alerts.Conditions`, and extraction does not read them.
    appears: tuple[str, ...] = ()
    disappears: tuple[str, ...] = ()

    keep: Annotated[
        tuple[str, ...], Option("Regular expressions (RE2); only lines that match one are watched.")
    ] = ()
    product: Annotated[
        bool, Option("Watch only the main price and availability. `css` or `xpath` can point at the price.")
    ] = False
    allow_missing: Annotated[
        bool, Option("A 404, a 410 or a selector without a match is a state of the page, not a failure.")
    ] = False
    markup: Annotated[
        bool, Option("Compare the source of what is watched, with attributes and scripts, not its text.")
    ] = False

    # No option of its own: it is set while an alert waits for a text, which may come or go with its element.
    selector_may_miss: bool = False
    # Nor is this: it is set for a source, whose body is read as a `Listing`.
    listing: bool = False
