"""A real SMTP server on loopback."""

from contextlib import contextmanager
from email import message_from_bytes, policy

from aiosmtpd.controller import Controller

from tests.support.waiting import free_port


@contextmanager
def mail_server(tls=None):
    """Yields its port and the list of messages that it has received. With `tls`, it requires STARTTLS."""
    received = []

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            received.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    controller = Controller(
        Handler(),
        "127.0.0.1",
        free_port(),
        server_hostname="localhost",
        ready_timeout=60,
        tls_context=tls,
        require_starttls=tls is not None,
    )
    controller.start()
    try:
        yield controller.port, received
    finally:
        controller.stop()
