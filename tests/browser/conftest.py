import pytest
from driving import Page, Server, find_browser


@pytest.fixture
def server(home):
    """`curvedesk serve` on this test's home. Fill the store before or after; it is read live."""
    with Server() as running:
        yield running


@pytest.fixture
def page(server, tmp_path):
    """Chromium, pointed at the server. The test fails on any console error or foreign request."""
    if not find_browser():
        pytest.skip("install Chromium and its driver: apt-get install chromium chromium-driver")
    with Page(server, downloads=tmp_path / "downloads") as opened:
        yield opened
        assert opened.console_errors() == []
        assert opened.foreign_requests() == []


def pytest_collection_modifyitems(items):
    for item in items:
        if "page" in item.fixturenames:
            item.add_marker(pytest.mark.browser)
