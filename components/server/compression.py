"""Compress what the server sends, for any client that takes gzip."""

import gzip
import hashlib

from flask import Flask, Response, request

# Less than this fits in one packet as it is.
MIN_BYTES = 1000
TEXT_TYPES = {"application/json", "application/javascript", "image/svg+xml"}
# An answer is made for one request, so speed comes first. A library's script is packed only once.
ANSWER_LEVEL, SCRIPT_LEVEL = 1, 5


def register(server: Flask) -> None:
    """Compress every response of `server` that gains by it."""
    scripts = _Scripts()

    @server.after_request
    def compress(response: Response) -> Response:
        if not _is_whole_text(response):
            return response
        response.vary.add("Accept-Encoding")
        if not request.accept_encodings["gzip"]:
            return response
        response.direct_passthrough = False  # Lets a file be read here.
        if len(content := response.get_data()) < MIN_BYTES:
            return response
        is_script = "fingerprinted_path" in (request.view_args or {})
        response.set_data(scripts.packed(content) if is_script else _packed(content, ANSWER_LEVEL))
        response.content_encoding = "gzip"
        # A strong tag and a range both speak of exact bytes, which these no longer are.
        del response.headers["Accept-Ranges"]
        if (tag := response.get_etag()[0]) is not None:
            response.set_etag(tag, weak=True)
            response.make_conditional(request)
        return response


class _Scripts:
    """The libraries' scripts, each compressed once.

    They are known by their content, since any number of addresses lead to one script.
    """

    def __init__(self) -> None:
        self._packed: dict[bytes, bytes] = {}

    def packed(self, content: bytes) -> bytes:
        key = hashlib.sha256(content).digest()
        if key not in self._packed:
            self._packed[key] = _packed(content, SCRIPT_LEVEL)
        return self._packed[key]


def _packed(content: bytes, level: int) -> bytes:
    return gzip.compress(content, level, mtime=0)


def _is_whole_text(response: Response) -> bool:
    kind = response.mimetype or ""
    is_text = kind.startswith("text/") or kind in TEXT_TYPES
    return response.status_code == 200 and is_text and not response.content_encoding
