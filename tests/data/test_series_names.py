import math

import pytest

from curvedesk.data.money import amount, amounts_between
from curvedesk.data.series_names import labels, readable
from curvedesk.desk.sources.weather.covariates import NAMES


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("load_mw", "Load (MW)"),
        ("solar_MW", "Solar (MW)"),
        ("temperature_c", "Temperature (°C)"),
        ("rain_percent", "Rain (%)"),
        ("ttf_eur_per_mwh", "TTF (EUR/MWh)"),
        ("flow_in_gwh", "Flow in (GWh)"),
        ("wind_speed_m_s", "Wind speed (m/s)"),
        ("load_forecast", "Load forecast"),
        ("load_mw_forecast", "Load forecast (MW)"),
        ("zone_c", "Zone c"),
        ("mw", "Mw"),
        ("Load [MW]", "Load (MW)"),
    ],
)
def test_a_machines_name_is_said_in_words(name, label):
    assert readable(name).label == label


@pytest.mark.parametrize("name", ["", "DE_LU", "Load (old)", "<b>x_mw</b>", "=1+1", "需要", "_x"])
def test_a_name_that_cannot_be_improved_is_kept(name):
    assert readable(name) == (name, "")


def test_all_downloaded_weather_has_a_unit():
    assert all(readable(name).unit for name in NAMES)


def test_two_series_never_share_a_label():
    names = ["temperature_c", "weather_temperature", "load_mw", "load_gw"]
    assert list(labels(names).values()) == [*names[:2], "Load (MW)", "Load (GW)"]
    assert list(labels(names, units=False).values()) == names


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (33_707_868, "33.7 million"),
        (-1_204_000, "-1.20 million"),
        (999_999.6, "1.00 million"),
        (9_996_000, "10.0 million"),
        (999_700_000, "1.00 billion"),
        (4.2e15, "4,200 trillion"),
        (707_868.2, "707,868"),
        (12.345, "12.35"),
        (-0.001, "0"),
        (math.nan, "\N{EN DASH}"),
    ],
)
def test_money_reads_at_a_glance(value, words):
    assert amount(value) == words


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [
        (758_146, 3_740_000, "0.76 to 3.74 million"),
        (-21_400_000, -3_000, "-21.4 to 0.0 million"),
        (5e6, 999.7e6, "0.01 to 1.00 billion"),
        (-12.5, 707_868, "-12.50 to 707,868"),
    ],
)
def test_a_range_of_money_has_one_scale(low, high, words):
    assert amounts_between(low, high) == words


def test_a_change_in_money_has_its_sign():
    assert [amount(x, signed=True) for x in (2e6, -500, 0)] == ["+2.00 million", "-500", "0"]
