import json

from tests.importing.files import A, B, C, Imported

EXPECTED = [
    {"url": A, "name": "Tea & cake", "tags": ["Shops", "Food"]},
    {"url": f"{B}?a=1&copy=2", "name": "Shop", "tags": ["Shops"]},
    {"url": C},
]


def test_exported_bookmarks_get_their_folders_as_tags():
    got = Imported(f"""<!DOCTYPE NETSCAPE-Bookmark-file-1>
<META HTTP-EQUIV="Content-Type" CONTENT="text/html; charset=UTF-8"><TITLE>Bookmarks</TITLE><H1>Menu</H1>
<DL><p><DT><H3 PERSONAL_TOOLBAR_FOLDER="true">Bookmarks bar</H3><DL><p>
  <DT><H3>Shops</H3><DL><p>
    <DT><H3>Empty</H3><DL><p></DL><p>
    <DT><A HREF="{A}" TAGS="Food" ICON="data:image/svg+xml,<svg>">Tea &amp; cake</A><DD>A remark
    <dt><a href='{B}?a=1&copy=2'>Shop</a>
  </DL><p>
  <DT><A HREF="javascript:alert('hunter2')">A tool</A>
</DL><p><DT><A HREF="{C}"></A></DL>""")
    assert (got.format, got.values, got.reported) == ("bookmarks", EXPECTED, [(3, False)])
    assert "hunter2" not in repr(got.problems)


def test_the_json_of_chrome_and_firefox_reads_alike():
    def tree(title, url):
        food = {title: "Food", "children": [{title: "Tea & cake", url: A}]}
        shops = {title: "Shops", "children": [food, {title: "Shop", url: f"{B}?a=1&copy=2"}]}
        return {title: "Toolbar", "children": [shops, {url: C}]}

    chrome = {"roots": {"bookmark_bar": tree("name", "url")}, "version": 1}
    firefox = {"root": "placesRoot", "children": [tree("title", "uri")]}
    assert Imported(json.dumps(chrome)).values == Imported(json.dumps(firefox)).values == EXPECTED
