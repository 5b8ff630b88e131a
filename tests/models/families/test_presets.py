"""`preset=paper`: its specs, and each family against the plain estimator of its paper."""

from dataclasses import replace

import numpy as np
import pytest
from markets import history_of
from quick_specs import QUICK
from scipy.stats import norm
from sklearn.linear_model import LinearRegression

from curvedesk.data.errors import CurvedeskError
from curvedesk.models import catalogue
from curvedesk.models.contract.settings import FromPaper, settings_of
from curvedesk.models.contract.shaping import centre_of
from curvedesk.models.families.classes.lag_sets import Columns, LassoVar
from curvedesk.models.families.far import profile
from curvedesk.models.families.far.sample import Sample
from curvedesk.models.families.particles.ends import Ends
from curvedesk.models.families.particles.scaling import PaperBand

GRID = np.linspace(0, 100, 31)
FAR = ["far", "farx", "pfar", "vfar", "fpc", "cfpc", "wfar", "vc-far", "afar"]
FROM_PAPERS = [
    *("m2-far", "m2-bfar", "erf-far", "erf-sfar", "x-model", "relevant-points"),
    *("particles", "particles-basic", "lear", *FAR),
]


def market(days=60, slots=2, horizon=1):
    """Uneven curves that drift, move with one covariate, and cross near 50."""
    rng = np.random.default_rng(0)
    covariates = rng.normal(size=(days + horizon, slots, 1))
    level = rng.normal(0, 10, (2, days, slots, 1)).cumsum(axis=1)
    steps = rng.gamma(8, 8, (2, days, slots, len(GRID))).cumsum(axis=-1)
    supply, demand = 1000 + level[0] + steps[0], 3000 + level[1] - steps[1]
    history = history_of(
        GRID, supply, demand + 40 * covariates[:days], covariates=covariates, horizon=horizon
    )
    return replace(history, slots=(0,))


def predict(spec, history):
    model = catalogue.build(spec)
    if not model.takes_covariates:
        history = replace(history, covariates=history.covariates[..., :0], covariate_names=())
    return centre_of(model.fit(history).predict(history), history)


def with_holidays(history):
    holiday = np.arange(history.target + 1) % 10 == history.target % 10
    return replace(history, calendar=replace(history.calendar, holiday=holiday))


def as_profile(history):
    return Sample(
        domain=profile.day_domain(len(GRID), "y"),
        name="y",
        series={"y": history.supply[:, 0].astype(float), "other": history.demand[:, 0]},
        observed=history.observed[:, 0],
        horizon=history.horizon,
        calendar=history.calendar,
        covariates=history.covariates[..., :0],
    )


@pytest.mark.parametrize(
    ("given", "shortest"),
    [
        ("far:preset=default", "far"),
        ("far:window=9:preset=PAPER:calendar=off", "far:preset=paper:window=9"),
        # The plain default is a change beside the preset, wherever it stands.
        ("far:calendar=true:preset=paper", "far:preset=paper:calendar=true"),
        ("m2-bfar:preset=paper:penalty=0", "m2-bfar:preset=paper:penalty=0.0"),
    ],
)
def test_a_spec_names_only_what_differs_from_its_preset(given, shortest):
    assert catalogue.with_settings(given) == catalogue.with_settings(shortest) == shortest
    assert catalogue.build(given) == catalogue.build(shortest)


def test_a_setting_wins_over_the_preset_and_a_model_without_a_paper_has_none():
    model = catalogue.build("afar:order=3:preset=paper")
    assert (model.order, model.calendar, model.lag_weights) == (3, False, False)
    with pytest.raises(CurvedeskError, match="no setting 'preset'"):
        catalogue.build("weekday-lags:preset=paper")


def test_every_value_of_a_preset_is_a_valid_one_of_a_real_setting():
    classes = [*map(catalogue.model_class, FROM_PAPERS), *map(profile.model_class, FAR)]
    for model in classes:
        assert issubclass(model, FromPaper)
        known = {setting.name: setting for setting in settings_of(model)}
        for name, value in model.paper.items():
            assert repr(known[name].read(value)) == repr(value)


@pytest.mark.parametrize("name", [name for name in FROM_PAPERS if name != "particles-basic"])
def test_no_paper_knows_of_holidays(name):
    spec, history = QUICK.get(name, name), market(40, horizon=2)
    spec += ":draws=10" if name == "m2-far" else ""
    paper = [predict(f"{spec}:preset=paper", h) for h in (history, with_holidays(history))]
    assert paper[0].price == paper[1].price
    assert history.price.min() - 30 < paper[0].price < history.price.max() + 30


@pytest.mark.parametrize("name", [*FAR, "erf-sfar", "x-model", "relevant-points", "m2-far"])
def test_a_preset_shows_its_evidence(name):
    history, model = market(30), catalogue.build(f"{name}:preset=paper:covariates=true")
    assert model.fit(history).evidence(history, 0)


def test_the_baseline_is_least_squares_on_seven_lags_of_the_gaps_to_a_weekday_mean():
    rng, days = np.random.default_rng(1), 700
    gaps = rng.normal(0, 10, (days, len(GRID)))
    for day in range(3, days):
        gaps[day] += 0.5 * gaps[day - 1] + 0.2 * gaps[day - 3]
    weekly = rng.normal(0, 30, (7, len(GRID)))
    curves = (1000 + 200 * GRID + weekly[np.arange(days) % 7] + gaps)[:, None]
    history = history_of(GRID, curves, curves[..., ::-1])
    means = np.array([curves[weekday::7, 0].mean(axis=0) for weekday in range(7)])
    left = curves[:, 0] - means[np.arange(days) % 7]
    lags = np.column_stack([left[7 - lag : -lag].ravel() for lag in range(1, 8)])
    weights = np.linalg.lstsq(lags, left[7:].ravel())[0]
    expected = means[days % 7] + weights @ left[:-8:-1]
    assert predict("weekday-lags", history).supply[0] == pytest.approx(expected, abs=1)


def test_the_papers_far_is_plain_least_squares_on_each_harmonic():
    sample = as_profile(market(80))
    model = catalogue.build_from("far:preset=paper:order=2:size=5", profile.model_class)
    mean, expected = sample.curves.mean(axis=0), np.zeros(len(GRID) // 2 + 1, complex)
    for harmonic, series in enumerate(np.fft.rfft(sample.curves - mean).T[:3]):
        x = np.column_stack([np.ones(len(series) - 1), series[1:], series[:-1]])
        expected[harmonic] = x[-1] @ np.linalg.lstsq(x[:-1], series[2:])[0]
    forecast = model.learn(sample).predict(sample)
    assert forecast == pytest.approx(mean + np.fft.irfft(expected, len(GRID)), abs=1e-3)


def test_the_papers_fpc_is_a_plain_var_on_principal_components():
    sample = as_profile(market(80))
    mean = sample.curves.mean(axis=0)
    shapes = np.linalg.svd(sample.curves - mean)[2][:7]
    scores = (sample.curves - mean) @ shapes.T
    expected = mean + LinearRegression().fit(scores[:-1], scores[1:]).predict(scores[-1:]) @ shapes
    model = catalogue.build_from("fpc:preset=paper", profile.model_class)
    assert model.learn(sample).predict(sample) == pytest.approx(expected[0], abs=1e-3)


def test_the_papers_afar_tests_the_whole_likelihood_with_its_variances():
    sample = as_profile(market(50))
    model = catalogue.build_from("afar:preset=paper:size=3:shortest=30", profile.model_class)
    windows = model.learn(sample).windows
    _, design, scores = windows.frame.training(sample)
    estimates, statistics = windows.test(design, scores)
    short, whole = (scores - design.columns @ fitted for fitted in estimates.coefficients)
    likelihoods = [
        norm.logpdf(errors, scale=np.sqrt((own**2).mean(axis=0))).sum()
        for errors, own in ((short, short[-30:]), (whole, whole))
    ]
    assert statistics**2 == pytest.approx([likelihoods[1] - likelihoods[0]], rel=1e-4)


def test_the_theses_relevant_points_regress_each_side_on_its_own_points():
    history = market()
    history = replace(history, covariates=history.covariates[..., :0], covariate_names=())
    fit = catalogue.build("relevant-points:preset=paper:points=6").fit(history)
    sides, nodes = np.divmod(fit.equations[0].selection.points, len(GRID))
    found = fit.predict(history)
    assert list(sides) == [0, 0, 0, 1, 1, 1]
    for side, name in enumerate(("supply", "demand")):
        curves = getattr(history, name)[:, 0].astype(float)
        x = curves[:, nodes[sides == side]]
        expected = LinearRegression().fit(x[:-1], curves[1:]).predict(x[-1:])
        assert getattr(found, name) == pytest.approx(expected, abs=1e-2)


def test_the_theses_erf_model_is_a_plain_var_on_amplitudes_and_centres():
    history = market(90)
    history = replace(history, covariates=history.covariates[..., :0], covariate_names=())
    fit = catalogue.build("erf-sfar:preset=paper:supply_functions=3").fit(history)
    vectors = fit.basis.encode(history.supply[:, 0], history.demand[:, 0])
    weekdays = np.eye(7)[history.calendar.weekday[1:]]
    x = np.hstack([vectors[:, ~fit.basis.is_width], weekdays])
    expected = fit.basis.decode_steps(LinearRegression().fit(x[:-1], vectors[1:]).predict(x[-1:]))
    found = fit.predict(history)
    assert np.stack([found.supply, found.demand], axis=1) == pytest.approx(expected, abs=0.5)
    # One demand function without width is one step.
    assert len(np.unique(found.demand[0, fit.basis.span][1:-1].round())) == 1


def test_the_plain_lasso_finds_a_lag_and_an_outside_term_in_their_own_units():
    rng, columns = np.random.default_rng(0), Columns.of(2, 0)
    lags, outside = rng.normal(500, 20, (400, len(columns.lag))), rng.normal(9, 3, (400, 4))
    truth = np.column_stack([70 + 0.8 * lags[:, 0] + 5 * outside[:, 2], 0.5 * lags[:, 1]])
    fit = LassoVar.fit_plain(truth + rng.normal(size=(400, 2)), lags, outside, columns, "bic")
    assert np.abs(fit(lags, outside) - truth).mean() < 0.3
    assert fit.effects.coefficients[:, 0].nonzero()[0].tolist() == [2]


def test_the_papers_particles_are_steps_of_price_and_give_back_the_book():
    history = market(20)
    rows = np.arange(len(history))
    band = PaperBand.of(history, 0, rows)
    inside, ends = slice(band.low, band.high + 1), np.hsplit(band.ends(history, rows), 2)
    for side, own, actual in zip(
        band.sides(history, rows, 500), ends, (history.supply, history.demand), strict=True
    ):
        shares = side.shares(side.series.curves(side.points))
        misses = np.abs(band.curves(side, shares, own) - actual[:, 0])[:, inside]
        assert (misses <= np.ptp(own, axis=1, keepdims=True) / 100).all()


def test_the_papers_ends_do_not_move_together():
    rng = np.random.default_rng(0)
    walks = 1000 * np.exp(
        rng.normal(0, 0.02, (200, 1)).cumsum(axis=0) + rng.normal(0, 0.002, (200, 2))
    )
    correlations = []
    for related in (True, False):
        ends = Ends.fit(walks, None, 100, rng, related=related)
        correlations.append(np.corrcoef(ends.forecast(walks, np.zeros((2, 1)), rng).T)[0, 1])
    assert correlations[0] > 0.9 and abs(correlations[1]) < 0.3


def test_the_papers_lear_reads_another_periods_covariate_of_a_week_ago():
    history = market(150)
    driver = history.covariates[:, 1, 0]
    price = np.repeat(50 + 5 * np.roll(driver, 7)[:-1, None], 2, axis=1)
    history, wanted = replace(history, price=price), 50 + 5 * driver[-8]
    assert predict("lear:preset=paper", history).price[0] == pytest.approx(wanted, abs=1)
    assert predict("lear", history).price[0] != pytest.approx(wanted, abs=1)
