"""An SMTP server on loopback."""

import email
import email.policy
from contextlib import contextmanager

from aiosmtpd.controller import Controller

from tests.support.processes import free_port


class Mailbox:
    def __init__(self, replies):
        self.messages, self._replies = [], iter(replies)

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(
            email.message_from_bytes(envelope.content, policy=email.policy.default)
        )
        return next(self._replies, "250 OK")


@contextmanager
def mail_server(*replies):
    mailbox, port = Mailbox(replies), free_port()
    mailbox.url = f"mailto://127.0.0.1:{port}?from=vidmon@example.org&to=noc@example.org"
    controller = Controller(mailbox, "127.0.0.1", port, ready_timeout=30)
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()
