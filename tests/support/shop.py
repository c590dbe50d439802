"""Product pages for tests: a shop's usual surroundings around the part that a test gives."""

import json
import random

URL = "https://shop.example/p/kettle"
BUY = "<button>Add to cart</button>"


def cards(chance, count=4):
    """Other products, with class names that give nothing away."""
    return "".join(
        f'<div class="x1"><a href="/p/{number}"><img src="{number}.jpg"></a><b>Item {number}</b>'
        f'<span class="price">${chance.randint(2, 400)}.{chance.randint(10, 99)}</span>'
        f"{chance.choice([BUY, '<i>Sold out</i>'])}</div>"
        for number in chance.sample(range(1000), count)
    )


def shop_page(product, head="", language="en", seed=0):
    """Everything but `product` and `head` varies with the seed."""
    chance = random.Random(seed)
    return f"""<!doctype html><html lang="{language}"><title>Steel Kettle 1.7 l | Shop</title>{head}
    <header><a href="/"><img src="logo.png"></a><p>Free shipping over ${chance.randint(20, 90)}</p>
    <a href="/cart">Cart <span class="price">${chance.randint(0, 300)}.00</span></a></header>
    <main><div><h1>Steel Kettle 1.7 l</h1><div>{product}</div></div>
    <p>{chance.randint(2, 99)} people are looking at this. It boils a litre in 3 minutes at 2,200 W.</p>
    <section>{cards(chance, chance.randint(2, 9))}</section></main>
    <footer>Gift cards from <b class="price">$10.00</b></footer>""".encode()


def json_ld(document):
    source = document if isinstance(document, str) else json.dumps(document)
    return f'<script type="application/ld+json">{source}</script>'


def offer(price, availability="InStock", **more):
    state = f"https://schema.org/{availability}"
    return {"@type": "Offer", "price": price, "priceCurrency": "EUR", "availability": state, **more}


def kettle(offers, **more):
    return {"@type": "Product", "name": "Steel Kettle", "offers": offers, **more}
