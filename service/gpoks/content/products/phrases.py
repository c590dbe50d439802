"""What shops write beside a price, in some thirty languages. All of it matches text in lower case."""

import re


def any_of(phrases: str) -> re.Pattern[str]:
    """Phrases are patterns, set apart by commas. In Latin or Cyrillic script each must start a word."""
    choices = [phrase.strip() for phrase in phrases.split(",")]
    unspaced = [choice for choice in choices if max(choice) >= "\u0530"]
    spaced = [choice for choice in choices if choice not in unspaced]
    return re.compile("|".join([rf"\b(?:{'|'.join(spaced)})", *unspaced]))


PRICE_LABEL = any_of(r"""
    price, now\b, only\b, preis, jetzt, nur\b, prix, prezzo, precio, ahora, preço, por\b, prijs, pris, hinta,
    hind\b, cena, kaina, preț, pret\b, ár\b, fiyat, τιμή, цена, ціна, стоимость, harga, giá, ราคา, السعر,
    قیمت, מחיר, [价價], 価格, 판매가, 할인가, 가격""")
FORMER_LABEL = any_of(r"""
    was\b, rrp, msrp, m\.?r\.?p, (?:list|old|original|previous|retail|ticket|typical|lowest) price, list:,
    originally, previously, compare at, valued? at, uvp, statt\b, vorher, bisher, ehemalig, unverb,
    ursprünglich, niedrigster, ancien prix, au lieu de, prix (?:conseillé|public|initial),
    prezzo (?:consigliato|di listino|precedente), invece di, antes\b, pvpr, de:,
    precio (?:anterior|recomendado|de lista), adviesprijs, ord\. ?pris, før\b, førpris, tidigare, p[uůô]vodn,
    b[ěe]žná, stara cena, najniższa cena, старая цена, стара ціна, tavahind, [原定市][价價], 市[场場][价價],
    建議售價, 参考価格, 希望小売価格, 정가, 정상가, 소비자가""")
# The lowest price of the last 30 days, which shops in the EU must show beside a reduced one.
RECENT_LOW = re.compile(r"\b30\W{0,2}(?:\w+ )?(?:da[yg]|tage|jours|giorni|d[ií]as|dn[iíůe]|päiv|nap|zile|дн)")
REGULAR_LABEL = any_of(r"regular, reg\., normal, régulier, habitual, 通常")
# Before an amount that is not the product's price.
OTHER_LABEL = any_of(r"""
    sav(?:e|ings?)\b, discount\b, coupon, voucher, gift (?:card|wrap), cashback, earn\b, spend\b, orders?\b,
    over\b, above\b, under\b, up to\b, shipping, delivery, postage, deposit, fees?\b, subtotal, cart\W*$,
    basket\W*$, payments? of, instal+ments?, monthly, emi\b, warranty, protection, unit price, price per,
    worth\b, spar(?:en|st|a)?\b, ersparnis, rabat, gutschein, versand, lieferung, grundpreis, pfand, monatl,
    raten?\b, [ée]conomi, réduction, remise, livraison, frais, éco-?part, dont\b, risparmi, sconto, spedizion,
    consegna, ahorr, descuento, env[ií]o, cuotas?, desconto, frete, parcelas?, bespaar, korting, verzend,
    bezorg, frakt, fragt, toimitus, säästä, oszczędz, dostaw, wysyłk, rat[ay]\b, ušet[řr], sleva, zľava,
    doprav, splátk, szállítás, livrare, kargo, taksit, скидк, экономи, выгода, доставк, кредит, рассрочк,
    бонус, к[еэ]шб, знижк, [运運][费費], 送料, 节省, 現省, 折抵, 折價, 每期, [满滿],
    배송비, 적립, transport, tarne, piegāde, pristatym, μεταφορικ, ongkir, vận chuyển, tiết kiệm,
    ค่าจัดส่ง, משלוח, شحن, توصيل""")
CONDITIONAL_LABEL = any_of(r"""
    (?:used|refurbished|pre-owned|gebraucht|occasion|usato|usado)\W+(?:\d+\W+)?(?:from|ab|dès|da|desde)\W*$,
    buy \d+ for,
    members?\b, loyalty, club, subscri, with (?:\w+ )?(?:\w+ )?(?:code|card|coupon), used\W*$,
    mitglied, abo\b, mit code, adhérent, abonn, socios?\b, medlem, по карте, с картой, промокод""")
INSTALMENTS = re.compile(r"\d ?(?:x|×|fois)(?: de| sem juros| sans frais)?(?: de)?\W*$|=\s*$")
# A label that ends so leads up to the amount.
LEADS_ON = re.compile(r"(?:\b(?:of|from|over|above|ab|von|de|dès|da|desde|vanaf|od|от|for)|:)$")
# With one of these, "delivery" is a remark beside the price and not the label of a charge.
INCLUDED = any_of(r"""
    free, in[ck]l, gratis, grátis, gratuit, offerte, kostenlos, \w+frei, fri\b, darmow, zdarma, zadarmo,
    ücretsiz, бесплатн, безкоштовн, 免, 無料, 무료""")
# Right after an amount that is not the product's price.
_PER = r"(?:/|(?:per|an?|pro|par|por|al|в|за|je)\b)\s*(?:\d+ ?)?"
PER_PERIOD = re.compile(
    rf"[\s*]*(?:{_PER}(?:mo|mth|months?|weeks?|wk|monat|mois|m[eê]s|mese|maand|mnd|mån|md|kk|kuus?|mies|měs"
    r"|мес\w*|月)\b|mtl|monthly|monatlich|mensual|pm\b|[x×] ?\d+\b)"
)
PER_MEASURE = re.compile(
    rf"[\s*]*{_PER}(?:kg|kilo\w*|gr?|grams?|l|lit(?:er|re|ro)|[mc]l|oz|ounce|fl|lb|count|кг|г|л|мл)\b"
)
OTHER_SUFFIX = any_of(r"""
    off\b, discount, savings?\b, saved, cashback, coupon, voucher, gift card, or more, shipping, delivery,
    postage, rabatt, gespart, sparen, günstiger, versand\w*, gutschein, d'achats?, korting,
    de (?:réduction|remise|descuento|desconto|envío|livraison), di (?:sconto|spedizione), 以上, 이상""")
WITHOUT_TAX = any_of(r"""
    (?:ex|excl|excluding|without)\.? ?(?:vat|tax|gst|btw|moms), (?:exkl|zzgl|ohne)\.? (?:mwst|ust|moms),
    netto, ht\b, hors taxe, s(?:in|em) iva, iva esclusa, bez (?:dph|vat|pvn), fără tva, без ндс, ekskl?\. m,
    税抜, 税別, 未稅""")
RELATED_HEADING = any_of(r"""
    (?:other|more) (?:products|items), (?:pairs?|goes) (?:well|it), (?:weitere|andere) (?:produkte|artikel),
    autres produits, altri prodotti, otros productos, outros produtos, andere producten, inne produkty,
    related, similar, recommend, you (?:may|might), also (?:bought|viewed|like), recently viewed,
    bought together, customers who, more from, complete the, accessories, ähnliche, kunden kauften, zubehör,
    könnte (?:ihnen|dir), similaires, aimerez, simili, correlati, potrebbe, relacionados, también, também,
    vergelijkba, gerelateerd, liknande, podobn, polecane, související, benzer, похожие, рекоменд,
    с этим товаром, схожі, 推[荐薦], 相[关關], 関連, おすすめ, 추천, 관련""")
