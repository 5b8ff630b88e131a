"""Follow "Adding a reader" in docs/using/formats.md, with the page's own code and file."""

import re
from pathlib import Path
from types import ModuleType

import pytest
from samples import GME_CURVES, GME_OFFERS, load, stored

from curvedesk.data.errors import CurvedeskError
from curvedesk.data.readers import formats

PAGE = (Path(__file__).parents[3] / "docs/using/formats.md").read_text(encoding="utf-8")
SECTION = PAGE.partition("## Adding a reader")[2]
XML, MODULE, FORMAT_LINE = re.findall(r"```\w+\n(.*?)```", SECTION, re.DOTALL)


@pytest.fixture
def added(monkeypatch):
    acme = ModuleType("acme")
    exec(MODULE, vars(acme))
    line = eval(FORMAT_LINE, {"Format": formats.Format, "acme": acme})
    monkeypatch.setattr(formats, "FORMATS", (*formats.FORMATS, line))


def test_without_the_reader_the_file_is_a_plain_table_on_no_clock():
    report = load(XML)
    assert (list(report.formats), report.market.timezone) == (["bid table"], "UTC")


def test_with_it_the_file_is_read(added):
    report = load(XML)
    assert (list(report.formats), report.market.timezone) == (["Acme orders"], "Europe/Vienna")
    assert stored() == [("2025-04-03", 1, "buy", 50.5, 120), ("2025-04-03", 1, "sell", 42, 200)]


def test_a_bad_record_is_named(added):
    with pytest.raises(CurvedeskError, match=r"orders\.xml, record 2: 'Limit' is 'cheap'"):
        load(XML.replace("42", "cheap"), "orders.xml")


def test_xml_that_no_reader_knows_is_refused_by_their_names(added):
    with pytest.raises(CurvedeskError, match=r"none of GME's .* or Acme's orders"):
        load(XML.replace("Day", "When"))


@pytest.mark.parametrize("content", [GME_CURVES, GME_OFFERS], ids=["curves", "offers"])
def test_gme_is_read_as_before_though_a_tag_is_shared(content, request):
    load(content, market="before")
    request.getfixturevalue("added")
    load(content, market="after")
    assert stored(market="after") == stored(market="before")
