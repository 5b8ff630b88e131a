"""What the server sends is compressed for whoever takes it, and is otherwise the same."""

import gzip
import re

import pytest
from markets import simulated

from curvedesk.app import server
from curvedesk.components.server import compression
from curvedesk.components.shell.access import Policy

GZIP = {"Accept-Encoding": "gzip, deflate, br"}


@pytest.fixture
def get():
    def fetch(path, **options):
        with server.test_client().get(path, **options) as response:
            response.get_data()
            return response

    return fetch


def test_a_page_load_is_under_a_third_and_each_script_is_compressed_once(get, monkeypatch):
    files = re.findall(r'(?:src|href)="(/[^"]+\.(?:js|css)[^"]*)"', get("/").text)
    assert sum("/plotly." in path for path in files) == 1
    sent = whole = 0
    for path in [*files, "/_dash-layout", "/_dash-dependencies"]:
        plain, packed = get(path), get(path, headers=GZIP)
        content = gzip.decompress(packed.data) if packed.content_encoding else packed.data
        assert (content, packed.content_length) == (plain.data, len(packed.data))
        assert (packed.mimetype, packed.cache_control) == (plain.mimetype, plain.cache_control)
        assert "Accept-Encoding" in packed.vary and "Accept-Encoding" in plain.vary
        sent, whole = sent + len(packed.data), whole + len(content)
    assert sent < whole / 3

    monkeypatch.setattr(compression, "_packed", lambda *_: pytest.fail("compressed again"))
    largest = next(path for path in files if "/plotly." in path)
    assert get(f"{largest}?again", headers=GZIP).content_encoding == "gzip"


@pytest.mark.parametrize("accepted", ["", "identity", "br", "gzip;q=0", "*;q=0"])
def test_a_client_that_takes_no_gzip_gets_none(get, accepted):
    response = get("/_dash-layout", headers={"Accept-Encoding": accepted})
    assert response.content_encoding is None and response.json


@pytest.mark.parametrize(
    "path", ["/assets/curvedesk.css", "/_dash-component-suites/dash/dcc/async-graph.js"]
)
def test_a_file_that_the_browser_has_is_not_sent_again(get, path):
    first = get(path, headers=GZIP)
    assert first.content_encoding == "gzip" and first.headers["ETag"].startswith("W/")
    again = get(path, headers=GZIP | {"If-None-Match": first.headers["ETag"]})
    assert (again.status_code, again.data) == (304, b"")
    assert get(path, headers=GZIP | {"If-None-Match": '"other"'}).data == first.data


def test_a_part_of_a_file_is_its_own_bytes(get):
    part = get("/assets/curvedesk.css", headers=GZIP | {"Range": "bytes=10-2009"})
    assert (part.status_code, part.data) == (206, get("/assets/curvedesk.css").data[10:2010])


def test_a_routes_table_is_compressed_only_behind_the_password_and_the_proxy(get, monkeypatch):
    simulated("power", 3)
    path = "/api/prices.csv?market=power"
    plain = get(path)
    monkeypatch.setenv("CURVEDESK_PASSWORD", "secret")
    monkeypatch.setenv("CURVEDESK_TRUSTED_PROXY", "127.0.0.1")
    monkeypatch.setattr(server.wsgi_app, "policy", Policy.from_environment())
    headers = GZIP | {"X-Forwarded-For": "192.0.2.7"}
    packed = get(path, headers=headers, auth=("", "secret"))
    assert gzip.decompress(packed.data) == plain.data and plain.text.count("\n") == 73
    for name in ("Content-Type", "Cache-Control", "Content-Security-Policy"):
        assert packed.headers[name] == plain.headers[name]
    refused = get(path, headers=headers)
    assert refused.status_code == 401 and "password" in refused.text
