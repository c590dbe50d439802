"""What shops write on a buy button and in a stock notice. All of it matches text in lower case."""

from gpoks.content.products.phrases import any_of

BUY = any_of(r"""
    add(?: \w+)? to (?:my |your |shopping )?(?:cart|basket|bag|trolley|order), buy(?: it)? now, ^buy$,
    order now, pre-?order, in den (?:warenkorb|einkaufswagen), zum warenkorb hinzu, ^kaufen$, ^bestellen$,
    jetzt (?:kaufen|bestellen), ajouter au panier, j'achète, ^acheter$, aggiungi al carrello,
    acquista(?:$| ora), compra(?:r$|r a[gh]ora| ora), (?:añadir|agregar) a(?:l| la) (?:carr|cesta|bolsa),
    adicionar (?:à|ao) (?:carr|cesto|sacola), (?:in|aan) (?:de |het |mijn )?winkel(?:wagen|mand),
    (?:lägg|legg|læg) (?:till )?i (?:varu|kund|handle|indkøbs)?k[ou]r, ^k(?:ö|jø|ø)[pb]$, tilføj til kurv,
    lisää (?:ostos)?koriin, lisa (?:ostu)?korvi, pievienot grozam, ielikt grozā, ^pirkt$, į krepšelį,
    do koszyka, kup teraz, do košík[ua], ^koupit$, ^kúpiť$, kosárba, adaug[aă] [iî]n co, [uv] košaric[uo],
    u korpu, sepete ekle, satın al$, στο καλάθι, в корзину, купит[ьи](?:$| в), (?:до|у|в) кошика?, ^купи$,
    добави в кол, thêm vào giỏ, mua ngay, (?:ke|masukkan) keranjang, beli sekarang, ใส่ตะกร้า, ซื้อเลย,
    [إا]لى (?:السلة|العربة|عربة), للسلة, افزودن به سبد, הוס(?:ף|פה) לסל, [加放]入[购購]物[车車袋],
    (?:立即|直接)[购購][买買], (?:カート|かご)[にへ](?:入れる|追加), 장바구니 ?담기, 구매하기, 바로 ?구매""")
NOTIFY = any_of(r"""
    notify, e-?mail me, remind, wait ?list, wish, benachrichtig, prévenez, alert, av[ií]s[aes], powiadom,
    bevaka, hlídat, сообщить, уведомить, повідомити, 通知, 알림""")
# On a button that stands in the buy button's place.
WHEN_BACK = any_of(r"""
    (?:notify|e-?mail|alert) me when (?:\w+ )?(?:available|back), join (?:the )?wait ?list,
    bei verfügbarkeit benachrichtig, prévenez-moi (?:lorsque|quand), avise-me quando, avísame cuando,
    avvisami quando, powiadom (?:mnie )?o dostępności, сообщить о поступлении, 再入荷""")
SOLD_OUT = any_of(r"""
    out[ -]of[ -]stock, sold[ -]?out, (?:no longer|not(?: currently)?) (?:available|in stock), unavailable,
    no stock, discontinued, (?:listing|auction) (?:has |was )?ended, cannot be (?:ordered|purchased),
    ausverkauft, vergriffen, nicht (?:mehr )?(?:verfügbar|lieferbar|vorrätig|auf lager|erhältlich|bestellbar),
    rupture de stock, en rupture, épuisé, indisponible, (?:plus|non|pas) (?:disponible|en stock), esaurit[oa],
    non (?:è )?(?:più )?disponibile, agotad[oa], no (?:está )?disponible, sin (?:stock|existencias),
    fuera de stock, esgotad[oa], indisponível, (?:sem|fora de) e?sto(?:que|ck), uitverkocht,
    niet (?:meer )?(?:op voorraad|leverbaar|beschikbaar), slut i lager, slutsåld, tillfälligt slut,
    (?:ej|inte) i lager, u[td]solgt, ikke på lager, loppuunmyyty, loppu varastosta,
    ei (?:ole )?(?:varastossa|saatavilla|saadaval|laos), pole (?:\w+ )?(?:saadaval|laos), läbi müüdud, otsas,
    nav (?:pieejam|noliktavā), izpārdots, išparduota, neturime, niedostępn, wyprzedan,
    brak (?:w magazynie|towaru|na stanie), vyprodáno, vypredan, nen[ií] skladem, nedostupn, nelze koupit,
    nie je (?:na sklade|skladom|možné (?:\w+ )?kúpiť), elfogyott, nincs (?:raktáron|készleten), stoc epuizat,
    indisponibil, rasprodano, nema na (?:zalihi|stanju), ni na zalogi, tükendi, stokta yok, εξαντλ,
    μη διαθέσιμο, нет в (?:наличии|продаже), не в наличии, распродан, закончился, раскупили,
    снят с (?:продажи|производства), нема[єе]? в наявності, изчерпан, няма наличност, hết hàng, stok habis,
    สินค้าหมด, غير متوفر, نفدت? الكمية, ناموجود, אזל, 售[完罄], 缺[货貨], 无货, 已下架, 補貨中,
    在庫(?:切れ|なし), 売り?切れ, 品切れ, 完売, 販売終了, 품절, 판매 ?종료""")
IN_STOCK = any_of(r"""
    (?<!back )in[ -]stock, available now, auf lager, sofort verfügbar, lieferbar, vorrätig, en stock,
    disponibilità immediata, ^disponibi?le\W*$, em e?sto(?:que|ck), op voorraad, i lager, på lager,
    varastossa, laos\b, noliktavā, sandėlyje, w magazynie, ^dostępny$, sklad[eo]m, na sklade, raktáron,
    [iî]n stoc\b, na zalihi, stokta, διαθέσιμο, в наличии, в наявності, còn hàng, متوفر, במלאי, 有[货貨],
    現貨, 在庫あり, 재고 ?있음""")
STOCK_LABEL = any_of(r"""
    availability, stock status, verfügbarkeit, disponibilit, disponibilidad, beschikbaarheid, lagerstatus,
    dostępność, dostupnos, наличие, наявність""")
# A sentence with one of these tells of what may happen, or of one size, shop or way of delivery.
NOT_ABOUT_STOCK = any_of(r"""
    if\b, when\b, once\b, until\b, may\b, some\b, almost, nearly, in[ -]stores?\b, pick-?up, collect, deliver,
    shipping, sizes?\b, colou?rs?\b, combination, image, video, photo, review, rating, service, feature,
    option, payment, wenn\b, wann\b, falls\b, sobald, fast\b, bald\b, wieder, filiale, markt, größe, abhol,
    si\b, quand, bientôt, presque, nouveau, magasin, taille, se\b, quando, quasi, negozio, taglia, cuando,
    casi\b, tienda, talla, loja, tamanho, bijna, winkel, maat, butik, sklepie, rozmiar, predajn, prodejn,
    если, когда, магазин, размер, \w\?""")
