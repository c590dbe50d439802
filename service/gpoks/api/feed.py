"""Changes as an Atom feed."""

import html
import re
import uuid
from typing import Annotated
from xml.etree.ElementTree import Element, SubElement, tostring

from fastapi import APIRouter, Query, Request, Response

from gpoks.api.address import public_root
from gpoks.api.common import GREATEST_ID, Limit, Running, Words
from gpoks.api.security import FEED_PATH
from gpoks.application import changes
from gpoks.storage.records import Change
from gpoks.units import format_time

router = APIRouter(tags=["changes"])

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class AtomResponse(Response):
    media_type = "application/atom+xml"


def _add(parent: Element, **children: str) -> None:
    for name, text in children.items():
        SubElement(parent, name).text = text


def _entry(change: Change, base: str) -> Element:
    entry = Element("entry")
    identity = uuid.uuid5(uuid.NAMESPACE_URL, f"{change.id} {change.detected_at}")
    title = change.name or change.title or change.url
    _add(entry, id=identity.urn, title=title, updated=format_time(change.detected_at))
    if change.summary:
        _add(entry, summary=change.summary)
    SubElement(entry, "link", href=change.url)
    SubElement(entry, "link", rel="related", href=changes.dashboard_link(base, change))
    SubElement(entry, "content", type="html").text = f"<pre>{html.escape(change.excerpt)}</pre>"
    return entry


# A generated client knows no Atom, but reads any text.
_AS_XML = {"content": {"text/xml": {"schema": {"type": "string"}}}}


@router.get(FEED_PATH, response_class=AtomResponse, responses={200: _AS_XML})
def get_feed(
    service: Running,
    request: Request,
    resource_id: Annotated[int | None, Query(ge=0, le=GREATEST_ID)] = None,
    tag: Words = None,
    limit: Limit = 50,
) -> Response:
    """The latest changes that raised an alert. A feed reader may send the token as its password."""
    alerts = changes.list_changes(
        service, limit, descending=True, resource_id=resource_id, tag=tag, alerts_only=True
    )
    root = public_root(request)
    own_url = root + FEED_PATH + (request.url.query and f"?{request.url.query}")
    feed = Element("feed", xmlns="http://www.w3.org/2005/Atom")
    updated = format_time(alerts[0].detected_at if alerts else 0)
    _add(feed, id=own_url, title=f"gpoks: {tag or 'changes'}", updated=updated)
    _add(SubElement(feed, "author"), name="gpoks")
    SubElement(feed, "link", rel="self", href=own_url)
    feed.extend([_entry(change, root) for change in alerts])
    text = '<?xml version="1.0" encoding="utf-8"?>\n' + _NOT_XML.sub("\ufffd", tostring(feed, "unicode"))
    wants_xml = request.headers.get("accept") == "text/xml"
    return AtomResponse(text, media_type="text/xml" if wants_xml else None, headers={"Vary": "Accept"})
