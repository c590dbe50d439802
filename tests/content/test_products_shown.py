"""The price and availability of pages with no structured data."""

import random
from decimal import Decimal

import pytest

from gpoks.content.products import find_product
from tests.support.shop import BUY, URL, cards, shop_page

LAYOUTS = [
    "<p>$49.90</p>",
    '<span class="price">49.90</span>',
    "<table><tr><td>Price:<td>49.90</table>",
    '<div class="product-footer"><b class="price">$49.90</b></div>',
    # Spread over elements
    "<p><i>$</i><b>49</b><sup>90</sup></p>",
    "<p><span>49</span><span>,</span><span>90</span> <span>€</span></p>",
    "<p>49<sup>€90</sup></p>",
    "<p>49<sup>€</sup><small>90</small></p>",
    "<div><div>49</div><div>90</div><div>zł</div></div>",
    "<p>$<!-- -->49<!-- -->.<!-- -->90</p>",
    '<p class="price"><span>$49.90</span><span aria-hidden="true">$<b>49<i>.</i></b><b>90</b></span></p>',
    # Beside a former price
    '<p class="price"><del><bdi><i>$</i>69.90</bdi></del> <ins><bdi><i>$</i>49.90</bdi></ins></p>',
    '<p class="price"><del>$69.90</del><span>Original price was: $69.90.</span><ins>$49.90</ins></p>',
    '<p><b style="text-decoration: line-through">$69.90</b></p><p>$49.90</p>',
    '<style>.q7{color:red;text-decoration:line-through}</style><p class="q7">$69.90</p><p>$49.90</p>',
    '<p class="old-price"><span class="price">$69.90</span></p><p><span class="price">$49.90</span></p>',
    '<p class="price">Was $69.90, now $49.90</p>',
    '<p class="price">$49.90 <small>(RRP $69.90)</small></p>',
    '<div class="was-now-price"><b>$69.90</b> <b>$49.90</b></div>',
    "<p><span>UVP</span> <span>69,90 €</span> <span>-29%</span> <span>49,90 €</span></p>",
    "<p><span>69</span> <span>€</span> <span>49,90</span> <span>€</span></p>",
    '<dl class="price"><dt>Regular price<dd>$69.90<dt>Sale price<dd>$49.90<dd><s>$69.90</s></dl>',
    '<div class="price"><p><i>Regular price</i><b class="price--regular">$49.90</b></p><s>$49.90</s></div>',
    # Beside other amounts
    '<p>Save <b class="price">$20.00</b></p><p class="price">$49.90</p>',
    '<p><b class="price">$20.00</b> off</p><p>$49.90</p>',
    "<p>$49.90</p><p>Shipping calculated at checkout</p>",
    "<p>Free delivery</p><p>$49.90</p>",
    "<p>In stock, free delivery. $49.90</p>",
    "<button>Add to cart - $49.90</button>",
    "<p>Save 20%</p><p>$49.90</p>",
    '<p>$49.90 + shipping</p><p>Delivery: <b class="price">$14.90</b></p>',
    '<p class="shipping-price">$14.90</p><p class="price">$49.90</p>',
    '<p><b class="price">$12.48</b><i>/month</i></p><p>$49.90</p>',
    '<p>$49.90</p><p>or 4 interest-free payments of <b class="price">$12.48</b></p>',
    '<p>3x de <b class="price">R$ 16,63</b></p><p>R$ 49,90</p>',
    '<p class="price">29,35 € / l</p><p class="price">49,90 €</p>',
    '<p class="price">£41.58 <small>ex. VAT</small></p><p class="price">£49.90 <small>inc. VAT</small></p>',
    '<p class="price">$49.90</p><p>Members: <b class="price">$44.90</b></p>',
    '<p class="price">$49.90</p><label><input type="checkbox">Filter <b class="price">+$15.00</b></label>',
    '<p class="price" hidden>$39.90</p><p class="price">$49.90</p>',
    '<p class="price">$49.90 - $89.90</p>',
    '<p class="price">$49.90</p><p>Pay <s>$49.90</s> $19.90 with our credit card</p>',
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_price_to_pay_is_found_whatever_churns_around_it(layout):
    found = {find_product(shop_page(layout + BUY, seed=seed), URL) for seed in range(4)}
    assert [(product.price, product.in_stock, product.doubt) for product in found] == [
        (Decimal("49.90"), True, None)
    ]


def test_the_evidence_says_where_each_value_was_found():
    product = find_product(shop_page(f'<p id="cost"><b class="a b">$49.90</b></p>{BUY}'), URL)
    assert product.name == "Steel Kettle 1.7 l"
    assert product.evidence == (
        "Price 49.90: shown at p#cost > b.a.b",
        'In stock: the page says "Add to cart" at div > div > button',
    )


@pytest.mark.parametrize(
    ("shown", "language", "host", "price", "currency"),
    [
        ("$1.299", "en", "shop.com.ar", "1299", "ARS"),
        ("$1,299", "en-US", "shop.ca", "1299", "CAD"),
        ("1 299 kr", "nb", "shop.example", "1299", "NOK"),
        ("1.299,-", "de", "shop.example", "1299", None),
        ("1.299 KWD", "en", "shop.example", "1.299", "KWD"),
        ("<b>1</b>.<b>299</b><sup>50</sup> TL", "tr", "shop.example", "1299.50", "TRY"),
        ("１２，９８０円", "ja", "shop.example", "12980", "JPY"),
        ("١٢٩ ر.س", "ar", "shop.example", "129", "SAR"),
        ("12,90 € / kg", "fr", "shop.example", "12.90", "EUR"),
    ],
)
def test_a_price_is_read_as_its_country_writes_it(shown, language, host, price, currency):
    markup = shop_page(f'<p class="price">{shown}</p>{BUY}', language=language)
    product = find_product(markup, f"https://{host}/p/kettle")
    assert (product.price, product.currency) == (Decimal(price), currency)


@pytest.mark.parametrize(
    "layout",
    [
        '<p class="price"></p>',
        '<p class="price">Call for a price</p>',
        '<p class="price">$0.00</p>',
        '<p>Shipping: <b class="price">$4.90</b></p>',
        '<p class="price">$12.48 per month</p>',
        '<s class="price">$69.90</s>',
        '<h2>You may also like</h2><p>Toaster <b class="price">$9.90</b></p>',
        '<aside><a href="/p/toaster">Toaster</a> <b class="price">$9.90</b></aside>',
    ],
)
def test_no_other_amount_stands_in_for_a_missing_price(layout):
    for seed in range(4):
        product = find_product(shop_page(layout + BUY, seed=seed), URL, known_price=49.9)
        assert product.price is None
        assert "css" in product.doubt


def test_two_equally_likely_prices_are_both_named_and_the_known_price_favours_neither():
    layout = (
        '<p>Black <b>$49.90</b></p><p>Polished, with a long spout <b style="font-size:2em">$59.90</b></p>'
    )
    product = find_product(shop_page(layout + BUY), URL, known_price=49.9)
    assert product.price is None
    assert "49.90" in product.doubt
    assert "59.90" in product.doubt


def test_a_listing_has_no_main_price():
    product = find_product(
        f"<title>Kettles</title><h1>Kettles</h1>{cards(random.Random(1), 12)}".encode(), URL
    )
    assert (product.price, product.in_stock) == (None, None)
    assert "lists products" in product.doubt


@pytest.mark.parametrize(
    "notice",
    ["Sold out", "Derzeit nicht verfügbar.", "Rupture de stock", "Нет в наличии", "在庫切れ", "품절"],
)
def test_a_sold_out_product_with_no_price_is_a_sure_answer(notice):
    for seed in range(4):
        product = find_product(shop_page(f"<p>{notice}</p>", seed=seed), URL)
        assert (product.price, product.in_stock, product.doubt) == (None, False, None)


@pytest.mark.parametrize(
    ("layout", "in_stock"),
    [
        ("<button>In den Warenkorb</button>", True),
        ('<input type="submit" value="カートに入れる">', True),
        ('<button class="add-to-cart">Ongeza</button>', True),
        ("<p>Only 3 left in stock</p>", True),
        (f'<p style="display:none">Sold out</p>{BUY}', True),
        (f'<span class="badge">Sold out</span>{BUY}', True),
        (f"<p>Out of stock in stores near you</p>{BUY}", True),
        ('<ul class="sizes"><li>S<li>M <i>Sold out</i></ul>', None),
        ("<select><option>Choose a size</select><button disabled>Add to cart</button>", None),
        ("<p>If an item is out of stock we will call you</p>", None),
        ("<ul><li>Outlet $60 <i>Sold out</i><li>Market $70</ul>", None),
        ("", None),
        ("<button disabled>Add to cart</button>", False),
        ('<button class="add-to-cart" disabled>Sold out</button>', False),
        ('<p>Out of stock</p><button class="add-to-cart">Notify me when it is back in stock</button>', False),
        (f"<p>Not in stock</p><div hidden>{BUY}</div>", False),
        (f"<p>Availability: <b>Out Of Stock</b></p>{BUY}", False),
    ],
)
def test_availability_follows_the_buy_button_and_the_notice(layout, in_stock):
    product = find_product(shop_page(f'<p class="price">$49.90</p>{layout}'), URL)
    assert (product.price, product.in_stock) == (Decimal("49.90"), in_stock)
