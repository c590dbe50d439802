"""nginx on loopback, serving 1,000 generated pages of 30 KB in each of several ways.

Needs nginx with its echo module: on Debian, the packages nginx and libnginx-mod-http-echo.
"""

import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import trustme

from benchmarks.extraction import generated_page
from tests.support.waiting import free_port, wait_until

PAGES = 1000
HOSTS = [f"127.0.0.{number}" for number in range(1, 51)]
LATENCY = 0.1

_UNCONDITIONAL = 'etag off; if_modified_since off; add_header Last-Modified "";'
_WAYS = {
    "validated": "if_modified_since before;",
    "identical": _UNCONDITIONAL,
    "markup": "sub_filter '<!--slot-->' '<!--$request_id-->';",
    "text": "sub_filter '<!--slot-->' '<p>Stock $connection.$connection_requests</p>';",
}
_CONFIGURATION = """
load_module modules/ngx_http_echo_module.so;
daemon off; master_process off; pid {folder}/pid; worker_rlimit_nofile 8192;
events {{ worker_connections 4096; }}
http {{
    {temporary}
    log_format short '$status $body_bytes_sent $request_time $connection_requests $scheme $request_uri';
    access_log {folder}/log short;
    default_type text/html; charset utf-8; sendfile on; keepalive_requests 1000000;
    ssl_protocols TLSv1.3; ssl_certificate {folder}/server.pem; ssl_certificate_key {folder}/server.pem;
    server {{
        {listen}
        location / {{ return 404; }}
        location ~ ^/slow(/.*) {{ echo_sleep {latency}; echo_exec $1; }}
        location ~ ^/closing(/.*) {{ keepalive_timeout 0; echo_sleep {latency}; echo_exec /last$1; }}
        location ~ ^/last/.*/\\d*(\\d\\d\\d)$ {{ keepalive_timeout 0; alias {folder}/$1; {unconditional} }}
        {ways}
    }}
}}
"""


class Request(NamedTuple):
    status: int
    size: int
    seconds: float
    reused: bool  # whether its connection had served an earlier one
    tls: bool


def page(number):
    head, tag, rest = generated_page(number % PAGES).partition(b"<main>")
    return head + tag + b"<!--slot-->" + rest


class Nginx:
    def __enter__(self):
        program = shutil.which("nginx") or shutil.which("/usr/sbin/nginx") or sys.exit(__doc__)
        self._temporary = tempfile.TemporaryDirectory(prefix="gpoks-nginx-")
        folder = Path(self._temporary.name)
        self.port, self._tls_port = free_port(), free_port()
        self.ca_bundle, self._log = folder / "authority.pem", folder / "log"
        authority = trustme.CA()
        authority.cert_pem.write_to_path(self.ca_bundle)
        authority.issue_cert(*HOSTS).private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
        for number in range(PAGES):
            (folder / f"{number:03}").write_bytes(page(number))
        (folder / "conf").write_text(self._configuration(folder))
        self.process = subprocess.Popen([program, "-e", "stderr", "-c", folder / "conf"])
        wait_until(self._listens)
        return self

    def _configuration(self, folder):
        kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
        return _CONFIGURATION.format(
            folder=folder,
            latency=LATENCY,
            unconditional=_UNCONDITIONAL,
            temporary=" ".join(f"{kind}_temp_path {folder};" for kind in kinds),
            listen="\n".join(
                f"listen {host}:{self.port}; listen {host}:{self._tls_port} ssl;" for host in HOSTS
            ),
            ways="\n".join(
                rf"location ~ ^/{way}/\d*(\d\d\d)$ {{ alias {folder}/$1; {rules} }}"
                for way, rules in _WAYS.items()
            ),
        )

    def _listens(self):
        if self.process.poll() is not None:
            sys.exit(f"nginx did not start.\n{__doc__}")
        with suppress(ConnectionError), socket.create_connection((HOSTS[0], self.port)):
            return True

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self._temporary.cleanup()

    def urls(self, way, tls=False):
        """`way` is a key of _WAYS, or `slow/` and one, or `closing/identical`, which is slow too."""
        scheme, port = ("https", self._tls_port) if tls else ("http", self.port)
        return [f"{scheme}://{HOSTS[n % len(HOSTS)]}:{port}/{way}/{n:03}" for n in range(PAGES)]

    def take_log(self):
        """The requests for pages since the last call."""
        with self._log.open("r+") as log:
            lines = [line.split() for line in log if line.endswith("\n")]
            log.truncate(0)
        return [
            Request(int(status), int(size), float(seconds), int(earlier) > 1, scheme == "https")
            for status, size, seconds, earlier, scheme, path in lines
            if path != "/robots.txt"
        ]
