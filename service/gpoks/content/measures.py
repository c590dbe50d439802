"""The number that a page stands for: a product's price, or else the one number in its watched text."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)  # Without slots, with which it would be slow to send to a parser process.
class Measure:
    value: Decimal | None = None
    currency: str | None = None
    in_stock: bool | None = None
    product_name: str | None = None


def format_amount(value: Decimal, currency: str | None) -> str:
    """One spelling for equal amounts: money has its currency's decimals, and no number has an exponent."""
    plain = format(value, "f")
    whole, _, decimals = plain.partition(".")
    least = 0
    if currency:
        from gpoks.content.locales import currency_decimals

        least = currency_decimals(currency)
    decimals = decimals.rstrip("0").ljust(least, "0")
    return f"{whole}.{decimals}" if decimals else whole


def product_text(measure: Measure) -> str:
    """All that is compared of a product's page."""
    lines = []
    if measure.value is not None:
        lines.append(
            f"Price: {format_amount(measure.value, measure.currency)} {measure.currency or ''}".strip()
        )
    if measure.in_stock is not None:
        lines.append("In stock" if measure.in_stock else "Sold out")
    return "\n".join(lines)
