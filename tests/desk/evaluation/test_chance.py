import numpy as np
import pytest
from scipy.signal import lfilter

from curvedesk.desk.evaluation.chance import chance_in_words, narrow_range_notes, p_value_text


def test_a_p_value_is_never_shown_as_zero_nor_across_the_level():
    shown = [p_value_text(p) for p in (0, 4e-4, 0.001, 0.04996, 0.05, 0.314, 1, np.nan)]
    assert shown == ["<0.001", "<0.001", "0.001", "0.049", "0.050", "0.31", "1.00", ""]
    assert chance_in_words(0) == "that is unlikely to be chance (p < 0.001)"
    assert chance_in_words(0.314) == "that could be chance (p = 0.31)"


def accused(holds, days, horizon, periods):
    """How often a range that truly holds so much is accused. A day's periods miss together."""
    random = np.random.default_rng(days)
    news = lfilter([1], [1, -0.4], random.normal(size=(600, days + 20)))
    daily = lfilter(np.ones(horizon) / np.sqrt(horizon), [1], news)[:, -days:, None]
    errors = np.abs(daily + 0.4 * random.normal(size=(600, days, periods)))
    held = (errors < np.quantile(errors, holds)).mean(axis=(1, 2))
    return np.mean([bool(narrow_range_notes("m", share, days, horizon)) for share in held])


@pytest.mark.parametrize("periods", [1, 24])
@pytest.mark.parametrize(("days", "horizon"), [(5, 1), (30, 1), (30, 7), (120, 1), (120, 14)])
def test_a_sound_range_is_rarely_accused(days, horizon, periods):
    assert accused(0.9, days, horizon, periods) < 0.03


@pytest.mark.parametrize("periods", [1, 24])
def test_a_range_that_holds_two_thirds_is_mostly_accused(periods):
    assert accused(0.67, 30, 1, periods) > 0.7
    assert accused(0.67, 120, 1, periods) > 0.99


def test_a_range_that_is_a_little_short_or_missing_is_let_be():
    assert not narrow_range_notes("m", 0.87, 5000, 1)
    assert not narrow_range_notes("m", np.nan, 0, 1)
