"""Read availability from the page's own buy button and stock notice."""

from dataclasses import dataclass

from gpoks.content.products import stock_phrases as phrases
from gpoks.content.products.layout import PageLayout
from gpoks.content.products.page import PageElement, ProductPage, Text
from gpoks.content.products.roles import Role

_LONGEST_BUTTON = 40  # characters
_LONGEST_NOTICE = 100
_NOTICE_REACH = 60  # pieces of text from the title
_BUTTON_REACH = 200
_MOST_TEXTS = 400


@dataclass(frozen=True, slots=True)
class StockSigns:
    """In the main product's part of the page, the nearest to the title first."""

    buttons: list[Text]  # that can be pressed
    disabled_buttons: list[Text]
    in_stock: Text | None
    sold_out: Text | None
    is_sold_out_labelled: bool  # as in "Availability: out of stock"
    has_variants: bool  # so that a button may be disabled until one is chosen


NO_SIGNS = StockSigns([], [], None, None, is_sold_out_labelled=False, has_variants=False)


def find_stock_signs(layout: PageLayout) -> StockSigns:
    page = layout.page
    texts = [text for text in page.texts if not layout.region(text.element) and not layout.in_title(text)]
    buttons: list[Text] = []
    disabled: list[Text] = []
    in_stock = sold_out = waiting_list = None
    for text in sorted(texts, key=layout.distance_from_title)[:_MOST_TEXTS]:
        words, distance = text.words.lower(), layout.distance_from_title(text)
        # Far below a sold-out notice, a button is for something else.
        if distance > (3 * layout.distance_from_title(sold_out) + 40 if sold_out else _BUTTON_REACH):
            break
        if len(words) > _LONGEST_NOTICE:
            continue
        around = [element for element in text.element.lineage(4) if element.size <= 4]
        is_near = distance <= _NOTICE_REACH and not layout.in_row_of_offers(text.element)
        if phrases.SOLD_OUT.search(words):
            if sold_out is None and is_near and _is_about_the_product(words, around):
                sold_out = text
        elif _is_buy_button(words, around):
            is_disabled = any(Role.DISABLED in element.roles for element in around)
            (disabled if is_disabled else buttons).append(text)
        elif is_near and phrases.IN_STOCK.search(words) and _is_about_the_product(words, around):
            in_stock = in_stock or text
        elif is_near and phrases.WHEN_BACK.search(words) and any(one.tag == "button" for one in around):
            waiting_list = waiting_list or text
    is_labelled = sold_out is not None and _is_labelled(page, sold_out)
    if not (buttons or in_stock):
        sold_out = sold_out or waiting_list
    return StockSigns(
        buttons, disabled, in_stock, sold_out, is_labelled, bool(disabled) and _has_variants(page, texts)
    )


def _is_labelled(page: ProductPage, notice: Text) -> bool:
    pieces = page.texts[max(0, notice.index - 1) : notice.index + 1]
    return any(phrases.STOCK_LABEL.search(text.words.lower()) for text in pieces)


def _has_variants(page: ProductPage, texts: list[Text]) -> bool:
    if page.tree.css_first("select:not([name*=quant i], [name*=qty i]), input[type=radio]") is not None:
        return True
    return any(Role.VARIANT in element.roles for text in texts for element in text.element.lineage(3))


def _is_buy_button(words: str, around: list[PageElement]) -> bool:
    if len(words) > _LONGEST_BUTTON:
        return False
    is_named_so = any(Role.BUY in element.roles and element.tag in ("button", "input") for element in around)
    return bool(is_named_so or phrases.BUY.search(words)) and not phrases.NOTIFY.search(words)


def _is_about_the_product(words: str, around: list[PageElement]) -> bool:
    is_button = any(Role.BUY in element.roles for element in around)
    in_variant = not is_button and any(Role.VARIANT in element.roles for element in around)
    return not in_variant and not phrases.NOT_ABOUT_STOCK.search(words)


def availability(signs: StockSigns, declared: tuple[bool, str] | None) -> tuple[bool | None, str | None]:
    """Whether it can be bought, and the evidence. `declared` is the structured data's answer and source.

    Pages hold notices and buttons that a style sheet hides, so the page overrules the data only when its
    notice and its button agree.
    """
    if signs.sold_out and not signs.buttons and (signs.disabled_buttons or not signs.in_stock):
        return False, _quote("Sold out", signs.sold_out)
    if signs.in_stock and signs.buttons and not signs.sold_out:
        return True, _quote("In stock", signs.in_stock)
    if declared is not None:
        return declared[0], f"{'In stock' if declared[0] else 'Sold out'}: declared in {declared[1]}"
    if signs.sold_out and signs.is_sold_out_labelled and not signs.in_stock:
        return False, _quote("Sold out", signs.sold_out)
    if signs.buttons:
        return True, _quote("In stock", signs.buttons[0])
    if signs.in_stock and not signs.sold_out:
        return True, _quote("In stock", signs.in_stock)
    if signs.disabled_buttons and not signs.has_variants:
        return (
            False,
            f"Sold out: the buy button is disabled at {signs.disabled_buttons[0].element.css_path()}",
        )
    return None, None


def _quote(verdict: str, text: Text) -> str:
    return f'{verdict}: the page says "{text.words}" at {text.element.css_path()}'
