"""Stop any connection to another machine, before its name is even looked up."""

import socket

LOCAL = {"127.0.0.1", "localhost", "::1"}
# Waitress looks this up even when it is handed a socket. That asks nobody, and connects to nothing.
EVERY_ADDRESS = "0.0.0.0"


class OtherHostError(BaseException):
    """No `Exception`, so that no retry or error message can swallow it."""


def check(host):
    if host not in LOCAL:
        raise OtherHostError(f"A test tried to reach {host}. Give it a mock's address.")


def install(patch):
    """`patch` is `monkeypatch.setattr`, or `setattr` for good."""
    look_up, connect = socket.getaddrinfo, socket.socket.connect

    def guarded_look_up(host, *rest, **named):
        if host != EVERY_ADDRESS:
            check(host)
        return look_up(host, *rest, **named)

    def guarded_connect(self, address):
        if isinstance(address, tuple):
            check(address[0])
        return connect(self, address)

    patch(socket, "getaddrinfo", guarded_look_up)
    patch(socket.socket, "connect", guarded_connect)
