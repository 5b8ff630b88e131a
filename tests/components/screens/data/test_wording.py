"""One message names flags on the command line and fields on the Data screen."""

import ast
import pickle
import re
from pathlib import Path
from typing import get_args

import promises
import pytest
from plotly.io.json import to_json_plotly
from samples import BIDS, COVARIATES, load

from curvedesk.components.screens.data import importing
from curvedesk.components.screens.data.wording import LABELS, on_screen
from curvedesk.components.shell.routing import resolve
from curvedesk.data.errors import Columns, CurvedeskError, Option, OptionName
from curvedesk.desk.importing import uploads
from curvedesk.desk.jobs.tasks import cached_result

ROOT = Path(__file__).parents[4]
AMBIGUOUS = "date,side,price,quantity\n03/04/2025,buy,9,1\n03/04/2025,sell,1,1\n"


def previewed(content, name="bids.csv"):
    """A preview as the screen gets it: made by a job, then read from the cache."""
    token = uploads.save_upload([(name, content.encode())])
    uploads.preview_upload(token, "m", {})
    return token, cached_result(uploads.preview_upload, token, "m", {})


def test_an_error_carries_its_option_through_a_pickle():
    with pytest.raises(CurvedeskError, match=r"Pass --date-order dmy or mdy\.$") as raised:
        load(AMBIGUOUS)
    copy = pickle.loads(pickle.dumps(raised.value))
    assert str(copy) == str(raised.value)
    assert copy.message.options == [Option("date_order", "dmy", "mdy")]


def test_a_previews_error_names_the_fields():
    assert on_screen(previewed(AMBIGUOUS)[1].error.message).endswith(
        "Set “Date order: Day, month, year” or “Date order: Month, day, year”."
    )
    error = previewed(BIDS.replace("price,quantity", "x,y"))[1].error
    assert error.message.options == [Columns({"price": "HEADER", "quantity": "HEADER"})]
    assert str(error).endswith("Pass --column price=HEADER --column quantity=HEADER.")
    assert on_screen(error.message).endswith("Set “Price column” and “Quantity column”.")


def test_a_reports_note_names_the_field():
    (note,) = previewed(COVARIATES)[1].report.notes
    assert note.endswith("pass --known after.")
    assert on_screen(note).endswith("set “Weather or load is known: Only afterwards”.")


def test_a_refused_import_names_the_fields():
    token, _ = previewed(AMBIGUOUS)
    with pytest.raises(CurvedeskError, match="Set “Date order"):
        importing.run(None, [token, "m", {}])


def test_a_users_text_that_looks_like_a_flag_stays_as_it_is():
    _, preview = previewed(AMBIGUOUS, name="pass --zone.csv")
    assert on_screen(preview.error.message).startswith("pass --zone.csv: ")


def test_every_option_has_its_flag_and_its_field():
    load(BIDS)
    flags = promises.commands()["import"]
    form = to_json_plotly(importing.layout(resolve("data", "market=m")[0]))
    for name in get_args(OptionName):
        assert str(Option(name)) in flags
        assert f'"label":"{LABELS[name]}"' in form


def test_no_message_of_an_import_spells_a_flag_as_text():
    spelled = [
        (path.name, node.value)
        for folder in ("data/readers", "desk/importing")
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and re.search(r"(?<!\S)--[a-z]", str(node.value))
    ]
    assert [(name, text) for name, text in spelled if "run: curvedesk" not in text] == []
