"""What the correlation charts show, and that the sentence over them says the same."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from curvedesk.components.screens import correlograms
from curvedesk.components.widgets.figures import DIVERGING
from curvedesk.desk.importing.importer import import_files
from curvedesk.desk.profiles import views
from curvedesk.models.numerics.correlation import LAGS, Correlations, Correlogram

EIGHTHS = st.lists(st.integers(0, 8), min_size=LAGS, max_size=LAGS).map(lambda n: np.array(n) / 8)


def lags_named(sentence):
    listed = re.search(r"at lags? ([\d ,toand]+)\.", sentence)
    runs = re.findall(r"(\d)(?: to (\d))?", listed[1]) if listed else []
    return [lag for first, last in runs for lag in range(int(first), int(last or first) + 1)]


@given(EIGHTHS, EIGHTHS)
def test_the_sentence_names_exactly_the_bars_drawn_over_the_line(strength, bound):
    pacf = Correlogram(np.zeros((LAGS, 1, 1)), strength, bound)
    sentence = correlograms.verdict(Correlations(np.zeros(1), 99, np.ones((1, 1)), pacf, pacf))
    *bars, line = correlograms.strength_by_lag(pacf)["data"]
    over = {
        (lag, trace["name"])
        for trace in bars
        for lag, height in zip(trace["x"], trace["y"], strict=True)
        if height > np.interp(lag, line["x"], line["y"])
    }
    assert sorted(over) == [(lag, "Beyond chance") for lag in lags_named(sentence)]
    assert (f"order: {max(over)[0]}" in sentence) if over else ("order" not in sentence)


def test_the_colours_span_the_data_and_centre_on_zero_only_with_both_signs():
    high = correlograms.colour_scale(np.linspace(0.8, 0.9, 100))
    assert (high["cmin"], high["cmax"]) == pytest.approx((0.8, 0.9), abs=0.001)
    mixed = correlograms.colour_scale(np.append(np.linspace(-0.1, 0.3, 100), np.nan))
    assert (mixed["cmin"], mixed["cmax"]) == pytest.approx((-0.3, 0.3), abs=0.005)
    assert mixed["colorscale"] == DIVERGING != high["colorscale"]


def test_curves_that_never_vary_are_said_to_have_no_correlation():
    flat = np.ones((40, 3))
    found = Correlations.of(np.arange(3.0), flat, flat, np.ones(40, dtype=bool))
    assert "do not vary" in correlograms.verdict(found)
    assert correlograms.overview(found, ("a", "b"), "hour")


@pytest.mark.reference
def test_a_profiles_autocorrelation_is_that_of_rs_ftsa(reference, tmp_path):
    load = pd.read_csv(reference / "load" / "japan-areas.csv", usecols=["time", "tokyo"])
    load[: 400 * 24].to_csv(tmp_path / "load.csv", index=False)
    import_files([tmp_path / "load.csv"], "japan", kind="profiles", timezone="Asia/Tokyo")
    found = views.correlations("japan", "tokyo", "2024-01-01")
    assert found.acf.strength[[0, 1, 6]] == pytest.approx([0.760179, 0.618251, 0.725988], abs=1e-6)
