import logging
import subprocess
import sys

import pytest
import trustme
from click.testing import CliRunner

from gpoks.cli import main
from gpoks.settings import SettingsError, load_settings
from tests.support.nats import Nats, working
from tests.support.server import running
from tests.support.waiting import free_port, wait_until


def complaint(database_url, about, **settings):
    with running(database_url, **settings) as api:
        return wait_until(lambda: about in (text := api.get("/readyz").text) and text)


def check_a_poll(database_url, site, **settings):
    with running(database_url, **settings) as api, working(**settings):
        assert api.poll(api.add(site.set("/", "text"), paused=True)) == "baseline"


def test_the_api_is_served_before_nats_starts_and_polling_then_begins(sqlite_url, site):
    nats = Nats()
    with working(nats.url), running(sqlite_url, nats_url=nats.url) as api:
        key = api.add(site.set("/", "text"))
        wait_until(lambda: f"NATS at {nats.url} cannot be used" in api.get("/readyz").text)
        assert not api.ready()
        with nats:
            wait_until(lambda: api.all(f"/v1/resources/{key}/polls"))
            assert api.ready()


def test_a_password_serves_all_listed_servers_and_is_never_shown(sqlite_url, site, caplog):
    caplog.set_level(logging.DEBUG, "gpoks")
    with Nats(authorization={"user": "me", "password": "s3cret@/,"}) as nats:
        address = f"127.0.0.1:{nats.port}"
        text = complaint(sqlite_url, "refuses the user", nats_url=f"nats://me:s3cret-wrong@{address}")
        urls = f"nats://me:s3cret%40%2F%2C@127.0.0.1:{free_port()}, nats://{address}"
        check_a_poll(sqlite_url, site, nats_url=urls)
    logged = str([vars(record) for record in caplog.records])
    assert address in logged
    assert "s3cret" not in text + logged


def test_a_token_is_sent(sqlite_url):
    with Nats(authorization={"token": "s3cret"}) as nats:
        complaint(sqlite_url, "refuses the user", nats_url=nats.url)
        with running(sqlite_url, nats_url=nats.url.replace("//", "//s3cret@")) as api:
            wait_until(api.ready)


def test_tls_is_verified_both_ways(sqlite_url, site, tmp_path):
    authority = trustme.CA()
    own, client = authority.issue_cert("127.0.0.1"), authority.issue_cert("worker.example")
    blobs = {
        "ca": authority.cert_pem,
        "own": own.private_key_and_cert_chain_pem,
        "cert": client.cert_chain_pems[0],
        "key": client.private_key_pem,
    }
    files = {name: str(tmp_path / name) for name in blobs}
    for name, blob in blobs.items():
        blob.write_to_path(files[name])
    tls = {"cert_file": files["own"], "key_file": files["own"], "ca_file": files["ca"], "timeout": 30}
    with Nats(tls=tls | {"verify": True}) as nats:
        url = nats.url.replace("nats:", "tls:")
        complaint(sqlite_url, "check GPOKS_NATS_CA", nats_url=url)
        complaint(sqlite_url, "check GPOKS_NATS_CERT", nats_url=url, nats_ca=files["ca"])
        mine = {f"nats_{name}": files[name] for name in ("ca", "cert", "key")}
        check_a_poll(sqlite_url, site, nats_url=url, **mine)


def test_a_server_without_tls_or_without_jetstream_is_named_as_such(sqlite_url):
    with Nats(jetstream=False) as nats:
        complaint(sqlite_url, "--jetstream", nats_url=nats.url)
        complaint(sqlite_url, "secure connection", nats_url=nats.url.replace("nats:", "tls:"))


@pytest.mark.parametrize(
    "url", ["http://host", "host:4222", "nats://", ",", "nats://me:s3cret/x@host", "nats://me:s3cret,x@host"]
)
def test_a_bad_url_is_refused_without_being_quoted(url):
    with pytest.raises(SettingsError, match="GPOKS_NATS_URL: use nats://") as caught:
        load_settings(nats_url=url)
    assert "s3cret" not in str(caught.value)


@pytest.mark.parametrize("name", ["nats_ca", "nats_cert", "nats_key"])
def test_a_bad_pem_file_is_refused_by_its_setting(name):
    with pytest.raises(SettingsError, match=f"GPOKS_{name.upper()}: "):
        load_settings(**{name: __file__})


def test_a_worker_without_nats_says_what_to_set(monkeypatch):
    monkeypatch.setattr("gpoks.logs.configure", lambda *_: None)
    result = CliRunner().invoke(main, ["worker"])
    assert result.exit_code == 1
    assert "set GPOKS_NATS_URL" in result.output


@pytest.mark.parametrize(("module", "absent"), [("service", "nats"), ("cluster.runner", "sqlalchemy")])
def test_one_machine_loads_no_nats_and_a_worker_no_database(module, absent):
    code = f"import sys, gpoks.{module}; assert {absent!r} not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
