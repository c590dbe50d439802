"""CSS selectors as XPath, for what gpoks's CSS cannot say: a chain, a slice, or :contains()."""

from typing import Any

from cssselect import GenericTranslator, HTMLTranslator, SelectorError

from gpoks.importing.draft import Untranslatable, quoted


class _Lxml(GenericTranslator):
    """As in lxml, and so in urlwatch: names keep their case, and :contains() takes text in any case."""

    def xpath_contains_function(self, xpath: Any, function: Any) -> Any:
        if function.argument_types() not in (["STRING"], ["IDENT"]):
            raise SelectorError(":contains() takes one text")
        text = function.arguments[0].value.lower()
        letters = "".join(sorted({c for c in text if len(c.upper()) == 1 and c.upper() != c}))
        upper, lower, sought = map(self.xpath_literal, (letters.upper(), letters, text))
        return xpath.add_condition(f"contains(translate(., {upper}, {lower}), {sought})")


def css_to_xpath(selector: str, prefix: str, as_lxml: bool) -> str:
    translator = _Lxml() if as_lxml else HTMLTranslator()
    try:
        # changedetection.io has Soup Sieve's spelling too.
        return translator.css_to_xpath(selector[:2001].replace(":-soup-contains(", ":contains("), prefix)
    except (SelectorError, RecursionError, ValueError):
        raise Untranslatable(f"{quoted(selector)} has no XPath form to combine with the rest") from None
