from tests.support.server import running


def counts(report):
    return report["created"], report["skipped"], [problem["row"] for problem in report["problems"]]


def test_an_import_is_rehearsed_made_and_repeated(each_api, site):
    file = "\n".join([site.url("/a"), site.url("/b"), "ftp://files", site.url("/a")])
    assert counts(each_api.ok("POST", "/v1/import?dry_run=true", content=file)) == (2, 1, [3])
    assert each_api.all("/v1/resources") == []
    assert counts(each_api.ok("POST", "/v1/import?paused=true", content=file)) == (2, 1, [3])
    assert counts(each_api.ok("POST", "/v1/import?paused=true", content=file)) == (0, 3, [3])
    assert [item["paused"] for item in each_api.all("/v1/resources")] == [True, True]


def test_rows_that_the_guard_refuses_are_reported(sqlite_url, site):
    with running(sqlite_url, allow_private="") as api:
        report = api.ok("POST", "/v1/import", content=f"http://ann:hunter2@{site.host}/a")
    assert counts(report) == (0, 0, [1])
    assert "GPOKS_ALLOW_PRIVATE" in report["problems"][0]["reason"]
    assert "hunter2" not in str(report)


def test_a_file_that_cannot_be_read_is_refused(api):
    assert api.post("/v1/import", content=b"PK\x03\x04broken").json()["errors"][0]["field"] == "file"
    assert "--data-binary" in api.post("/v1/import", files={"file": b"x"}).json()["detail"]


def test_an_export_is_imported_to_the_same_resources(api, site, tmp_path):
    api.add(
        site.url("/a"), paused=True, name="=1+1", tags=["x"], headers={"X-Key": "k"}, ignore=[r"\d+ views"]
    )
    api.add(site.url("/a"), paused=True, jsonpath="$.a", max_interval="2h", weight=0.5)
    exported = api.get("/v1/export?secrets=true").content
    assert counts(api.ok("POST", "/v1/import", content=api.get("/v1/export?format=csv").content))[:2] == (
        0,
        2,
    )
    with running(f"sqlite:///{tmp_path}/other.db") as other:
        assert counts(other.ok("POST", "/v1/import", content=exported)) == (2, 0, [])
        assert other.get("/v1/export?secrets=true").content == exported


def test_a_sitemap_changefreq_seeds_the_rate(api, site):
    urls = "".join(
        f"<url><loc>{site.url('/' + f)}</loc><changefreq>{f}</changefreq></url>" for f in ("hourly", "yearly")
    )
    sitemap = f'<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">{urls}</urlset>'
    api.ok("POST", "/v1/import?paused=true", content=sitemap)
    hourly, yearly = api.all("/v1/allocations")
    assert hourly["rate"] > 10 * yearly["rate"]
