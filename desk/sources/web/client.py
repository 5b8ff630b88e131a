"""Fetch one file: politely, within limits, and whole or not at all."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from http import HTTPStatus
from importlib.metadata import version
from pathlib import Path
from time import monotonic
from typing import Self
from urllib.parse import quote_plus, urljoin, urlsplit

import requests
from urllib3 import exceptions
from urllib3.util import Retry

from curvedesk.data.readers.files.sources import MB, SLOW_BYTES, printable
from curvedesk.data.runtime import progress
from curvedesk.desk.sources.web import addresses, pace
from curvedesk.desk.sources.web.failures import RefusedError, TooManyRequestsError, UnreachableError
from curvedesk.desk.sources.web.partial import MAX_FILE_BYTES, Partial

SILENCE_SECONDS = 30
# A reply that brings less in that time is only trickling. A slow line brings far more.
FEWEST_BYTES = 30_000
RETRIES = 3
BACKOFF_PAUSES = 3  # The retries wait for none, then twice and four times this many pauses.
LONGEST_RETRY_AFTER = 120
MAX_REDIRECTS = 5
CHUNK_BYTES = 2**18
# An attempt that brings this share of a file, and can be resumed, does not use up a retry.
HEADWAY = 0.05
REASON_BYTES, REASON_LENGTH = 4096, 200

_NO_FILE = {HTTPStatus.NOT_FOUND, HTTPStatus.GONE}
_PASSING = {408, 429, *range(500, 600)}
_NETWORK_ERRORS = (requests.RequestException, exceptions.HTTPError)


class _SetbackError(Exception):
    """An attempt failed, and the next may not.

    Attributes:
        wait: the seconds that the server asked to be left alone.
    """

    def __init__(self, reason: str, *, is_refusal: bool = False, wait: float = 0) -> None:
        super().__init__(reason)
        self.is_refusal, self.wait = is_refusal, wait


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Leave redirects to `Client`: requests would follow at once, and read without limit."""


class Client:
    """The connection to one service. It follows the system's proxy and certificate settings.

    Args:
        service: its name in messages.
        key: an API key, which is sent with every request and kept out of every message.
    """

    def __init__(
        self, service: str, url: str, *, headers: Mapping[str, str] | None = None, key: str = ""
    ) -> None:
        self._who, self._key = f"{service} ({addresses.host_of(url)})", key
        self._url = addresses.with_query(url, {addresses.KEY_PARAMETER: key}) if key else url
        self._session = _Session()
        self._session.headers.update({"User-Agent": f"curvedesk/{version('curvedesk')}"})
        self._session.headers.update(headers or {})
        # The loop is `fetch`'s own, since urllib3's ends with the headers and knows no pace.
        self._policy = Retry(
            total=RETRIES,
            status_forcelist=_PASSING,
            backoff_factor=BACKOFF_PAUSES * pace.pause_for(url),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def fetch(
        self,
        query: Mapping[str, str],
        target: Path,
        *,
        what: str = "",
        limit: int | None = None,
        weight: float = 1,
    ) -> bool:
        """Save the reply to a query as `target`. False if the server has no such file.

        Args:
            what: is being asked for, in messages. By default, the target's name.
            limit: the most bytes to take.
            weight: how many requests this one counts as, in the pause after it.
        """
        url, what = addresses.with_query(self._url, query), what or target.name
        partial, retry = Partial(target), self._policy
        most = partial.size if partial.is_resumable else 0
        while True:
            try:
                return self._attempt(url, partial, what, limit or MAX_FILE_BYTES, weight)
            except _SetbackError as error:
                setback = error
            except _NETWORK_ERRORS as error:
                setback = _SetbackError(_in_words(error))
            # From here on no error is chained to the library's, whose text holds the address.
            if partial.is_resumable and partial.size - most >= HEADWAY * (partial.total or 0):
                retry, most = self._policy, partial.size
            if not retry.total or setback.wait > LONGEST_RETRY_AFTER:
                raise self._giving_up(what, setback)
            retry = retry.increment("GET", what)
            pace.wait(max(setback.wait, retry.get_backoff_time()))

    def refusal(self, what: str, reason: str) -> RefusedError:
        """The error for an answer that is not the data."""
        return RefusedError(self._safe(f"{self._who} refused {what}: {reason}."))

    def _attempt(self, url: str, partial: Partial, what: str, limit: int, weight: float) -> bool:
        with self._open(url, partial.request_headers(), what, weight) as reply:
            status = reply.status_code
            if status in _NO_FILE:
                partial.discard()
                return False
            if status in {HTTPStatus.OK, HTTPStatus.NO_CONTENT}:
                partial.start(reply.headers)
            elif status not in {206, 416}:
                raise self._error_for(reply, what)
            elif status == 416 or not partial.is_continued_by(reply.headers):
                partial.discard()
                raise _SetbackError("it sent the wrong part of the file")
            self._receive(reply, partial, what, limit)
        partial.finish()
        return True

    def _open(
        self, url: str, headers: dict[str, str], what: str, weight: float
    ) -> requests.Response:
        for _ in range(MAX_REDIRECTS + 1):
            pace.take_turn(url, weight)
            reply = self._session.get(url, headers=headers, stream=True, timeout=SILENCE_SECONDS)
            if not reply.is_redirect:
                return reply
            reply.close()
            schemes = {"https", urlsplit(url).scheme}
            try:
                url = urljoin(url, reply.headers["Location"])
            except ValueError:
                url = ""
            if urlsplit(url).scheme not in schemes:
                raise self.refusal(what, "it redirected to an address that is not secure")
        raise self.refusal(what, "it redirected again and again")

    def _receive(self, reply: requests.Response, partial: Partial, what: str, limit: int) -> None:
        size, total = partial.size, partial.total or 0
        with partial.path.open("ab", buffering=0) as file:
            for chunk in _chunks(reply):
                size += len(chunk)
                if max(size, total) > limit:
                    break
                file.write(chunk)
                if total > SLOW_BYTES:
                    progress.report("Megabytes fetched", size // MB, total // MB)
        if max(size, total) > limit:
            partial.discard()
            raise self.refusal(what, f"its reply is over the limit of {limit / MB:,.0f} MB")
        # urllib3 notices a cut only where the reply says how it ends.
        is_framed = "Content-Length" in reply.headers or reply.raw.chunked
        if size < total or not (is_framed or _ends_whole(partial.tail(REASON_BYTES))):
            raise _SetbackError("the reply was cut short")

    def _error_for(self, reply: requests.Response, what: str) -> Exception:
        status = reply.status_code
        reason = f"it answered {status}{self._stated_reason(reply)}"
        if not self._policy.is_retry("GET", status):
            return self.refusal(what, reason)
        wait = 0.0
        with suppress(exceptions.InvalidHeader, ValueError, OverflowError):
            wait = self._policy.get_retry_after(reply.raw) or 0.0
        return _SetbackError(reason, is_refusal=status == HTTPStatus.TOO_MANY_REQUESTS, wait=wait)

    def _stated_reason(self, reply: requests.Response) -> str:
        """The `reason` of an error in JSON."""
        content = b""
        with suppress(*_NETWORK_ERRORS, _SetbackError, ValueError, TypeError, KeyError):
            for chunk in _chunks(reply):
                if len(content := content + chunk) > REASON_BYTES:
                    return ""
            reason = self._safe(str(json.loads(content)["reason"]))
            return f" ({printable(reason)[:REASON_LENGTH].rstrip('.')})"
        return ""

    def _giving_up(self, what: str, setback: _SetbackError) -> Exception:
        advice = "Try again later"
        if setback.wait > LONGEST_RETRY_AFTER:
            advice = f"It asks for a wait of {setback.wait / 60:,.0f} minutes or more"
        if setback.is_refusal:
            reason = f"{setback}, as it has had too many requests. {advice}"
            return TooManyRequestsError(*self.refusal(what, reason).args)
        if not setback.wait:
            advice = "Check the connection and the proxy settings, or try again later"
        return UnreachableError(f"Could not reach {self._who} for {what}: {setback}. {advice}.")

    def _safe(self, text: str) -> str:
        for spelling in {self._key, quote_plus(self._key)} - {""}:
            text = text.replace(spelling, "***")
        return text


def _chunks(reply: requests.Response) -> Iterator[bytes]:
    """The body, as it arrives. A timeout alone would let a byte now and then go on for ever."""
    since, brought = monotonic(), 0
    while chunk := reply.raw.read1(CHUNK_BYTES, decode_content=True):
        yield chunk
        brought += len(chunk)
        if brought >= FEWEST_BYTES:
            since, brought = monotonic(), 0
        elif monotonic() - since > SILENCE_SECONDS:
            raise _SetbackError("the reply slowed to a trickle")


def _ends_whole(tail: bytes) -> bool:
    """Whether a table's last row has as many cells as the one before. Other files pass."""
    *earlier, last = tail.split(b"\n")
    if not earlier or last.strip() in {b"", b"*"} or last.endswith((b">", b"]", b"}")):
        return True
    separator = b";" if b";" in earlier[-1] else b","
    return b"\0" in tail or last.count(separator) >= earlier[-1].count(separator)


def _in_words(error: Exception) -> str:
    """The cause of a network error, without the library's text."""
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy did not let the request through"
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made (REQUESTS_CA_BUNDLE names a firm's certificate)"
    if isinstance(error, requests.Timeout | exceptions.TimeoutError):
        return f"it was silent for {SILENCE_SECONDS:g} seconds"
    if isinstance(error, exceptions.HTTPError):
        return "the reply was cut short"
    cause = getattr(error.args[0], "reason", None) if error.args else None
    if isinstance(cause, exceptions.NameResolutionError):
        return "its name could not be looked up"
    return "the connection failed"
