"""Real nginx and PgBouncer on loopback."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

import trustme

from tests.support.programs import listening, program
from tests.support.waiting import free_port

_NGINX = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{
        listen 127.0.0.1:{port} ssl; ssl_certificate server.pem; ssl_certificate_key server.pem;
        {locations}
    }}
}}
"""
_PGBOUNCER = """
[databases]
* = host=127.0.0.1 port={server_port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = trust
auth_file = users
pool_mode = {mode}
"""


@contextmanager
def nginx(port, locations):
    """Serves https on the port. Yields the path of the authority's certificate."""
    with tempfile.TemporaryDirectory(prefix="gpoks-nginx-") as name:
        folder, authority = Path(name), trustme.CA()
        authority.cert_pem.write_to_path(folder / "ca.pem")
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "server.pem")
        (folder / "nginx.conf").write_text(_NGINX.format(port=port, locations=locations))
        with listening([program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"], port):
            yield folder / "ca.pem"


@contextmanager
def pgbouncer(postgres, mode):
    """Yields the URL of a new database, reached through the pooler."""
    with tempfile.TemporaryDirectory(prefix="gpoks-pgbouncer-") as name:
        folder, port = Path(name), free_port()
        folder.chmod(0o755)
        (folder / "users").write_text('"gpoks" ""\n')
        (folder / "pgbouncer.ini").write_text(
            _PGBOUNCER.format(server_port=postgres.port, port=port, mode=mode)
        )
        user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
        with listening([program("pgbouncer"), "--quiet", "pgbouncer.ini"], port, cwd=folder, user=user):
            yield postgres.new_database().replace(f":{postgres.port}/", f":{port}/")
