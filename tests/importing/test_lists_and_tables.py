import gzip

import pytest

from tests.importing.files import A, B, C, Imported, zipped


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_a_list_skips_comments_and_reports_bad_lines_by_number(end):
    lines = [
        "# shops, mostly",
        f" {A}\xa0",
        "",
        "not a url",
        f"{B}#top  # weekly, at most",
        "ftp://x.example/",
        C,
    ]
    got = Imported(end.join(lines))
    assert (got.format, got.urls, got.rows) == ("list", [A, f"{B}#top", C], [2, 5, 7])
    assert got.reported == [(4, False), (6, False)]


@pytest.mark.parametrize(
    "urls",
    [
        [f"{A}a,b"],
        [f"{A}@52.1,4.3,15z", f"{B}/@48.8,2.3,12z"],
        [f"{A}?ids=a,b", f"{B}?ids=c,d"],
        [f"{A}wiki/Washington,_D.C.", B, f"{C};session=1"],
        [f"{A}?f=a|b", f"{B};v=2"],
    ],
)
@pytest.mark.parametrize("header", ["", "URL\n", "My pages\n\nLinks\n"])
def test_separators_inside_the_urls_of_a_list_are_kept(urls, header):
    got = Imported(header + "\n".join(urls))
    assert (got.urls, got.problems) == (urls, [])


def test_pasted_urls_may_have_bullets_brackets_quotes_or_share_a_line():
    assert Imported(f'<{A}>\n- {B}\n"{C},1"\n2. {A}2\n{B}2 {C}2').urls == [
        A,
        B,
        f"{C},1",
        f"{A}2",
        f"{B}2",
        f"{C}2",
    ]


def test_a_bad_first_line_is_not_taken_for_a_header():
    assert Imported(f"bad url\n{A}").reported == [(1, False)]


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_table_reads_the_same_however_it_was_saved(separator, encoding):
    rows = [
        ["Watch list, März"],
        [],
        [" NAME ", "Url", "Tags", "Min Interval"],
        ["Café €", A, '"a, b"', "5m"],
    ]
    rows += [["", "", "", ""], ['"two\nlines"', B], ["Müller", "nowhere"]]
    got = Imported("\r\n".join(map(separator.join, rows)).encode(encoding))
    assert got.values == [
        {"url": A, "name": "Café €", "tags": ["a", "b"], "min_interval": 300},
        {"url": B, "name": "two\nlines"},
    ]
    assert (got.rows, got.reported) == ([4, 6], [(8, False)])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Crème brûlée", "São João", "Größe", "Señor’s “£5”", "Blåbær"]),
        ("cp1252", ["é"]),
        ("cp1250", ["Łódź wiadomości", "Książki"]),
        ("cp1250", ["Příliš žluťoučký kůň"]),
        ("mac_roman", ["Café Zürich", "Bücher für Österreich"]),
        ("cp850", ["Café Zürich", "Bücher für Österreich"]),
        ("cp1251", ["Новости дня", "Цены на товары и услуги"]),
        ("cp1251", ["Погода"]),
        ("cp1253", ["Ειδήσεις", "Καιρός στην Αθήνα"]),
        ("gb18030", ["天气预报"]),
        ("gb18030", ["产品价格", "官方博客"]),
        ("cp1251", ["Акции", "Блог"]),
        ("cp932", ["価格表"]),
        ("cp932", ["東京の天気予報", "ニュースとお知らせ"]),
        ("gb18030", ["北京天气预报", "最新的新闻和产品价格"]),
        ("cp949", ["서울 날씨 예보", "새로운 소식과 가격"]),
    ],
)
def test_a_legacy_code_page_is_recognised_and_named(encoding, names):
    got = Imported(("url,name\n" + "".join(f"{A},{name}\n" for name in names)).encode(encoding))
    assert ([spec.name for spec in got.specs], got.encoding) == (names, encoding)


def test_one_line_from_a_windows_program_does_not_spoil_a_utf8_file():
    got = Imported(f"url,name\n{A},東京の天気\n".encode() + f"{B},Café".encode("cp1252"))
    assert [spec.name for spec in got.specs] == ["東京の天気", "Café"]


@pytest.mark.parametrize(
    "text",
    [
        f"sep=;\nurl;name\n{A};Home\n{B};News",
        f"{A},Home\n{B},News",
        f"Home;{A}\nNews;{B}",
        f"{A}\tHome\n{B}\tNews",
        f"#,Page title,Page URL\n1,Home,{A}\n# retired\n2,News,{B}",
        f"Site,Link\nHome,{A}\nSite,Link\nNews,{B}",
        f"Name,Wo\nHome,{A}\nNews,{B}",
        f'url, name,\n"{A}" , "Home",\n{B}, News,',
        f"URLs\n\nurl,name\n{A},Home\n{B},News",
    ],
)
def test_the_columns_are_found_with_any_header_or_none(text):
    got = Imported(text)
    assert (got.values, got.problems) == ([{"url": A, "name": "Home"}, {"url": B, "name": "News"}], [])


def test_an_unknown_column_is_reported_once_and_only_if_it_has_values():
    got = Imported(f"url,owner,unused\n{A},ann,\n{B},bo,")
    assert (got.urls, got.reported) == ([A, B], [(1, True)])
    assert "'owner'" in got.reasons


def test_a_bad_value_is_reported_and_the_rest_of_its_row_kept():
    got = Imported(f"url;weight;active;max_interval;css\n{A};1,5;NO;soon;main\n{B};-1;perhaps;;;more\n;2")
    assert got.values == [{"url": A, "weight": 1.5, "paused": True, "css": "main"}, {"url": B}]
    assert got.reported == [(2, True), (3, True), (3, True), (3, True), (4, False)]


def test_an_unclosed_quote_costs_one_row():
    got = Imported(f'url,name\n{A},"Home\n{B},News\n{C},"Shop"')
    assert (got.urls, got.reported) == ([B, C], [(2, False)])


def test_a_url_above_the_header_is_reported():
    got = Imported(f"Source,{C}\nname,url\nHome,{A}")
    assert (got.urls, got.reported) == ([A], [(1, False)])


@pytest.mark.parametrize(
    "pack", [gzip.compress, lambda data: zipped({"list.csv": data, "__MACOSX/._list.csv": ""})]
)
def test_a_packed_table_is_unpacked(pack):
    assert Imported(pack(f"url,name\n{A},Home".encode())).values == [{"url": A, "name": "Home"}]


@pytest.mark.parametrize(
    ("cell", "weight"),
    [("１.５", 1.5), ("1\xa0200", 1200), ("0,125", 0.125), ("1,200", None), ("1.200", None)],
)
def test_a_number_is_read_as_typed_unless_it_is_ambiguous(cell, weight):
    got = Imported(f"url;weight\n{A};{cell}")
    assert (got.values[0].get("weight"), "ambiguous" in got.reasons) == (weight, weight is None)


def test_a_markdown_fence_is_not_part_of_the_file():
    got = Imported(f"```yaml\nname: Home\nurl: {A}\n```\n")
    assert (got.values, got.problems) == ([{"url": A, "name": "Home"}], [])


def test_a_problem_shows_its_url_without_the_password():
    got = Imported("url,weight\nhttps://me:hunter2@a.example/@me,heavy")
    assert [problem.url for problem in got.problems] == [f"{A}@me"]


def test_a_bullet_with_only_punctuation_is_a_bad_line():
    assert Imported(f"{A}\n{B}\n- ;").reported == [(3, False)]


@pytest.mark.parametrize("separator", [",", ", ", ";", "|", "\t"])
@pytest.mark.parametrize("urls", [[A, B], ["https://a.example", f"{B}?q=1", C]])
def test_urls_that_share_a_line_are_parted(urls, separator):
    got = Imported(separator.join(urls))
    assert (got.urls, got.problems) == (urls, [])


def test_a_list_of_urls_within_a_query_stays_in_its_url():
    assert Imported(f"{C},{A}?compare={B},{C}").urls == [C, f"{A}?compare={B},{C}"]


@pytest.mark.parametrize(
    "text",
    [
        "www.example.com/news\nexample.org",
        "www.example.com/news, example.org",
        "News,www.example.com/news\nHome,example.org",
        "Site;Tags\nwww.example.com/news;a\nexample.org;b",
    ],
)
def test_https_is_assumed(text):
    got = Imported(text)
    assert (got.urls, got.problems) == (["https://www.example.com/news", "https://example.org"], [])


def test_cells_are_read_by_the_type_of_their_field():
    got = Imported(f"URL;Only;Below;Moves by;Broken after;Product\n{A};Added;-1,5;2,5 %;7;yes")
    own = {"only": "added", "below": -1.5, "moves_by": "2.5%", "broken_after": 7, "product": True}
    assert (got.values, got.problems) == ([{"url": A, **own}], [])


def test_a_column_of_product_names_gives_the_names():
    assert Imported(f"Product,URL\nKettle,{A}").values == [{"url": A, "name": "Kettle"}]


@pytest.mark.parametrize("price", ["1,299,000.50", "1.299.000,5", "1 299 000,50", "1'299'000.5"])
def test_a_number_with_two_kinds_of_mark_is_not_ambiguous(price):
    assert Imported(f"url;below\n{A};{price}").values == [{"url": A, "below": 1_299_000.5}]


def test_https_is_assumed_for_a_typed_url_too(api):
    assert api.resource(api.add("www.a.example/news", paused=True))["url"] == "https://www.a.example/news"
