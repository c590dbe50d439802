"""What was found on a product's page."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True, slots=True)
class Product:
    name: str | None = None
    price: Decimal | None = None  # None with a doubt, or for a sold-out product that shows no price
    currency: str | None = None  # ISO 4217
    in_stock: bool | None = None
    evidence: tuple[str, ...] = ()  # sentences that say what was found and where; they quote the page
    doubt: str | None = None  # why there is no sure price, and what to do
