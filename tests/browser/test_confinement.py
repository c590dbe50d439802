"""The browser has no network of its own."""

import socket
from itertools import pairwise

import pytest
import trustme

from gpoks.errors import Kind
from tests.support.rendering import Watched, rendering_worker
from tests.support.site import Site


def test_nothing_reaches_a_forbidden_address(watch, site):
    with socket.create_server(("127.0.0.2", 0)) as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
        udp.bind(("127.0.0.2", 0))
        there, by_udp = ("{}:{}".format(*each.getsockname()) for each in (tcp, udp))
        site.redirect("/hop", f"http://{there}/hop")
        worker = f"fetch('http://{there}/worker'); new WebSocket('ws://{there}/worker')"
        site.set("/worker.js", worker, content_type="text/javascript")
        page = watch(
            site.set(
                "/",
                f"""<link rel=preconnect href=http://{there}><link rel=prefetch href=http://{there}/p>
                <script src=http://{there}/s></script><script src=/hop></script>
                <iframe src=http://{there}/f></iframe><iframe src=/hop></iframe>
                <script type=speculationrules>{{"prefetch": [{{"urls": ["http://{there}/r"]}}]}}</script>
                <script>
                fetch("/hop"); fetch("http://{there}/x", {{keepalive: true}});
                navigator.sendBeacon("http://{there}/b"); open("http://{there}/w");
                new Worker("/worker.js"); new SharedWorker("/worker.js");
                navigator.serviceWorker.register("/worker.js");
                new WebSocket("ws://{there}/"); new WebTransport("https://{by_udp}/");
                const peer = new RTCPeerConnection({{iceServers: [{{urls: "stun:{by_udp}"}},
                    {{urls: "turn:{there}?transport=tcp", username: "a", credential: "b"}}]}});
                peer.createDataChannel("d");
                peer.setLocalDescription().then(() => setTimeout(() => document.body.append("Tried"), 1000));
                </script>""",
            )
        )
        assert page.poll() == "Tried"
        assert site.requests("/worker.js")
        for listener, receive in (tcp, tcp.accept), (udp, lambda: udp.recv(1)):
            listener.setblocking(False)
            with pytest.raises(BlockingIOError):
                receive()
    assert "WebSocket" in page.warnings[0]
    assert "127.0.0.2" in page.warnings[1]


def test_the_page_cannot_lead_to_a_forbidden_address_or_a_file(watch, site, forbidden, tmp_path):
    (file := tmp_path / "secret.txt").write_text("Secret")
    assert watch(site.redirect("/a", forbidden.url())).poll().kind is Kind.ADDRESS
    assert (
        watch(site.set("/b", f"<script>location = '{forbidden.url()}'</script>")).poll().kind is Kind.ADDRESS
    )
    assert watch(site.redirect("/c", file.as_uri())).poll().kind is Kind.REDIRECT
    assert watch(site.set("/d", f"Own<iframe src={file.as_uri()}></iframe>")).poll() == "Own"
    assert not forbidden.log


def test_images_fonts_media_and_downloads_are_not_fetched(watch, site):
    url = site.set(
        "/",
        """<style>@font-face {font-family: f; src: url(/f.woff)} p {font-family: f; background: url(/b.png)}
        </style><link rel=icon href=/i.ico><p>Text</p><img src=/a.png><video autoplay src=/v.mp4></video>
        <a id=save download href=/file.bin></a><script>save.click()</script>""",
    )
    assert watch(url).poll() == "Text"
    assert [request.path for request in site.requests()] == ["/"]


def test_headers_go_to_the_own_origin_alone_and_only_at_its_wish(watch, site, other):
    site.redirect("/away", other.redirect("/back", site.url("/returned")))
    other.set("/frame", f"<script>fetch('{site.url('/forged')}')</script>")
    script = f"fetch('/own'); fetch('{other.url('/foreign')}'); fetch('/away', {{mode: 'no-cors'}})"
    url = site.set("/", f"Text<iframe src={other.url('/frame')}></iframe><script>{script}</script>")
    page = watch(url, headers={"X-Key": "hunter2", "Cookie": "id=1"})
    assert (page.poll(), page.poll(), page.renders) == ("Text", "Text", 1)
    requests = site.log + other.log
    assert {each.path for each in requests if each.headers["X-Key"] or each.headers["Cookie"]} == {
        "/",
        "/own",
        "/away",
    }
    assert {each.path for each in requests} > {"/returned", "/forged", "/foreign"}


def test_limits_on_size_apply(watch, site):
    site.set("/large.js", "//" + "x" * 10**6, content_type="text/javascript")
    page = watch(site.set("/", "Text<script src=/large.js></script>"))
    page.poll()
    assert "GPOKS_MAX_BODY" in page.warnings[0]
    assert (
        watch(site.set("/b", "<script>document.write('x '.repeat(1e6))</script>")).poll().kind is Kind.LIMIT
    )


def test_robots_txt_gaps_and_certificates_apply_to_the_page(installed, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(bundle := tmp_path / "ca.pem")
    with (
        Site(tls=authority) as site,
        Site(tls=trustme.CA()) as unknown,
        rendering_worker(ca_bundle=bundle, host_delay=0.5) as worker,
    ):
        site.set("/robots.txt", "User-agent: *\nDisallow: /private")
        site.set("/private/data", "Data")
        site.set(
            "/page",
            "<script>fetch('/private/data').then(r => r.text()).then(t => document.write(t))</script>",
        )
        assert Watched(worker, site.redirect("/", "/page")).poll() == "Data"
        assert all(second.time - first.time > 0.4 for first, second in pairwise(site.log[:3]))
        assert Watched(worker, site.redirect("/a", "/private")).poll().kind is Kind.ROBOTS
        assert Watched(worker, site.redirect("/b", unknown.url())).poll().kind is Kind.TLS
