"""One resource's texts, judged in order as the service would judge them."""

import json

from gpoks.alerts.noise import check_shapes, dismissal_of, judge
from gpoks.content.extract import extract
from gpoks.content.filters import Filters


class JudgedPage:
    """A page is a string of lines, or a dict or list that is read as JSON."""

    def __init__(self, page, *, kind="html", automatic=True):
        self.kind = kind if isinstance(page, str) else "json"
        self.automatic = automatic
        self.before, self.text = None, text_of(page)
        self.dismissals, self.memory, self.judgement = {}, None, None

    def alerts(self, page, now=None):
        self.before, self.text = self.text, text_of(page)
        assert self.before != self.text
        self.judgement = judge(
            self.before, self.text, self.kind, self.dismissals, self.memory, self.automatic, now=now
        )
        self.memory = json.loads(json.dumps(self.judgement.memory))
        return self.judgement.reason is None

    def dismiss(self, page):
        """Change to this page and dismiss that. Returns the description."""
        self.alerts(page)
        dismissal = dismissal_of(self.before, self.text, self.kind)
        self.dismissals[len(self.dismissals) + 1] = check_shapes(json.loads(json.dumps(dismissal.shapes)))
        return dismissal.description


def text_of(page):
    if isinstance(page, str):
        return page
    return extract(json.dumps(page).encode(), "application/json", Filters(auto_ignore=False)).text
