import sys

import pytest

from curvedesk.cli import messages
from curvedesk.data.runtime import progress


@pytest.mark.parametrize("is_terminal", [True, False])
def test_only_a_terminal_gets_a_progress_bar(is_terminal, capsys, monkeypatch):
    monkeypatch.setattr(messages, "BAR_DELAY_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    with messages.progress_bars():
        list(progress.track(range(3), "Counting"))
    written = capsys.readouterr().err
    assert "Counting" in written if is_terminal else written == ""
