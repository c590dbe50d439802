"""Which changes are noise: those like a dismissed one, and those that the page's history explains."""

from gpoks.alerts.noise.dismissing import Dismissal, dismissal_of
from gpoks.alerts.noise.judging import Judgement, judge, without_hidden_content
from gpoks.alerts.noise.shapes import Shapes, check_shapes

__all__ = [
    "Dismissal",
    "Judgement",
    "Shapes",
    "check_shapes",
    "dismissal_of",
    "judge",
    "without_hidden_content",
]
