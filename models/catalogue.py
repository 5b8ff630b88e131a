"""Every model by name.

A *spec* names a model and its changed settings, as in `m2-bfar:order=2:window=180`. It is how
a model is written on the command line, in a URL and in a table.

`CATALOGUE` holds the built-in models. Other packages can add more, so list them with `families`.
"""

import difflib
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NamedTuple

from curvedesk.data.errors import CurvedeskError
from curvedesk.models.contract.model import Model
from curvedesk.models.contract.settings import Setting, changed_in, settings_of, with_preset
from curvedesk.models.outside.guard import Owner
from curvedesk.models.outside.installed import Installed, Outside, installed


class Entry(NamedTuple):
    """A model's family, its class as `module:Class` in `families`, and what it does.

    The class is imported on first use, so that no command waits for libraries it does not need.
    """

    family: str
    path: str
    summary: str


_MAIN, _SIMPLE, _PRICE = "Recommended", "Simple curves", "Price only"
_M2, _SHAPES, _BAYES = "Log-hazard", "Curve shapes", "Bayesian"
_FAR = "Functional autoregression"

# fmt: off
CATALOGUE = {
    "auto": Entry(_MAIN, "auto.model:Auto", "Curve and price regressions combined by their past errors."),
    "concurrent": Entry(_MAIN, "concurrent:Concurrent", "Each point of a curve regressed on that point of earlier curves."),
    "naive": Entry(_SIMPLE, "naive:Naive", "The latest day's curves."),
    "naive-week": Entry(_SIMPLE, "naive:NaiveWeek", "The curves of the same weekday, a week ago."),
    "fes": Entry(_SIMPLE, "fes:Fes", "Exponential smoothing of whole curves."),
    "weekday-lags": Entry(_SIMPLE, "far.auction:WeekdayLags", "A weekday mean and seven lag weights: the yardstick for the papers' models."),
    "m2-far": Entry(_M2, "m2.model:M2Far", "Autoregression of each side's log-hazard curve."),
    "m2-bfar": Entry(_M2, "m2.model:M2Bfar", "Joint autoregression of both sides' log-hazard curves."),
    "erf-far": Entry(_SHAPES, "erf.model:ErfFar", "Curves as sums of error functions, with a VAR on their coefficients."),
    "erf-sfar": Entry(_SHAPES, "erf.model:ErfSfar", "The error-function model with weekdays, holidays and covariates."),
    "x-model": Entry(_SHAPES, "classes.x_model:XModel", "Volumes of price classes by lasso, rebuilt into curves."),
    "relevant-points": Entry(_SHAPES, "classes.relevant_points:RelevantPoints", "Regression on the few prices that predict best."),
    "particles": Entry(_BAYES, "particles.model:Particles", "Bids as interacting particles with local drift, fitted by ABC."),
    "particles-basic": Entry(_BAYES, "particles.model:ParticlesBasic", "The particle model without drift."),
    "far": Entry(_FAR, "far.auction:Far", "Functional autoregression on a sieve."),
    "farx": Entry(_FAR, "far.auction:Farx", "Functional autoregression with functional covariates."),
    "pfar": Entry(_FAR, "far.auction:Pfar", "Many covariates, chosen by the sparse group lasso."),
    "vfar": Entry(_FAR, "far.auction:Vfar", "Several series that drive each other."),
    "fpc": Entry(_FAR, "far.auction:Fpc", "A VAR on each series' principal components."),
    "cfpc": Entry(_FAR, "far.auction:Cfpc", "A VAR on principal components common to all series."),
    "wfar": Entry(_FAR, "far.auction:Wfar", "Autoregression after warping away seasonal shifts."),
    "vc-far": Entry(_FAR, "far.auction:VcFar", "Autoregression whose coefficients drift with time."),
    "afar": Entry(_FAR, "far.auction:Afar", "Autoregression on the longest window without a break."),
    "ensemble": Entry(_PRICE, "ensemble.model:Ensemble", "Robust regressions, small networks and a Gaussian process, averaged."),
    "ar": Entry(_PRICE, "price.simple:Ar", "Autoregression of each period's price."),
    "sar": Entry(_PRICE, "price.simple:Sar", "Autoregression with weekdays."),
    "arma": Entry(_PRICE, "price.simple:Arma", "Autoregression with moving-average errors."),
    "ses": Entry(_PRICE, "price.simple:Ses", "Exponential smoothing of each period's price."),
    "arx": Entry(_PRICE, "price.arx:Arx", "Ridge regression on recent prices, the calendar and covariates."),
    "lear": Entry(_PRICE, "price.lear:Lear", "Lasso on all periods' recent prices."),
}
# fmt: on

DEFAULT_MODEL = "auto"
OUTSIDE_FAMILY = "Other packages"
# On a leaderboard, this name means the forecasts that were published.
RESERVED = ("published",)
Finder = Callable[[str], Any]

_on_trial: dict[str, Outside] = {}


def families() -> dict[str, str]:
    """Every model's family by its name, other packages' last. It imports none of them."""
    built_in = {name: entry.family for name, entry in CATALOGUE.items()}
    return built_in | dict.fromkeys(_installed().offers, OUTSIDE_FAMILY)


def summary(name: str) -> str:
    """What a model does, in a line."""
    return CATALOGUE[name].summary if name in CATALOGUE else _outside(name).summary


def problem(name: str) -> str:
    """Why another package's model cannot be used; empty if it can."""
    return "" if name in CATALOGUE else _outside(name).problem


def problems() -> list[str]:
    """All that is wrong with other packages' models. It imports them."""
    return [*_installed().problems, *filter(None, map(problem, _installed().offers))]


def code_of(spec: str) -> str:
    """For another package's model, its name, version and fingerprint; else nothing.

    The cache's own version covers only Curvedesk, so a key that holds a spec needs this too.
    """
    if name_of(spec) in CATALOGUE:
        return ""
    outside = _outside(name_of(spec))
    if outside.code is None:
        raise CurvedeskError(outside.problem)
    return outside.code


@contextmanager
def on_trial(model: type[Model]) -> Iterator[str]:
    """Let specs in this process name a class that is not installed. Gives its name."""
    name = getattr(model, "__name__", type(model).__name__)
    owner = Owner(name, module=str(getattr(model, "__module__", "")).partition(".")[0])
    _on_trial[name] = Outside.of(owner, model, code=uuid.uuid4().hex)
    try:
        yield name
    finally:
        del _on_trial[name]


def _installed() -> Installed:
    return installed((*CATALOGUE, *RESERVED))


def _outside(name: str) -> Outside:
    if found := _on_trial.get(name) or _installed().refused.get(name):
        return found
    if offer := _installed().offers.get(name):
        return offer.load()
    close = difflib.get_close_matches(name.lower(), families(), n=1)
    hint = f"Did you mean {close[0]}? " if close else ""
    raise CurvedeskError(f"Unknown model {name!r}. {hint}`curvedesk models` lists them.")


def model_class(name: str) -> type[Model]:
    """The class behind a name."""
    if name not in CATALOGUE:
        return _outside(name).model
    module, attribute = CATALOGUE[name].path.split(":")
    found: type[Model] = getattr(import_module(f"curvedesk.models.families.{module}"), attribute)
    return found


def name_of(spec: str) -> str:
    """The model's name in a spec."""
    return spec.partition(":")[0].strip()


def settings(name: str, find: Finder = model_class) -> list[Setting]:
    """The settings that make a difference to this model."""
    model = find(name)
    return [
        s
        for s in settings_of(model)
        if s.name != "covariates" or getattr(model, "uses_covariates", True)
    ]


def build(spec: str) -> Model:
    """The model that a spec describes."""
    model: Model = build_from(spec, model_class)
    return model


def build_from(spec: str, find: Finder) -> Any:
    """The model that a spec describes, among those whose classes `find` looks up by name."""
    name = name_of(spec)
    if find is not model_class or name in CATALOGUE:
        return find(name)(**_values(spec, find(name)))
    outside = _outside(name)
    # Nobody knows the settings of a model that cannot be loaded.
    return outside.build({} if outside.problem else _values(spec, outside.model))


def _values(spec: str, model: type) -> dict[str, Any]:
    known = {setting.name: setting for setting in settings_of(model)}
    values = {}
    for part in spec.split(":")[1:]:
        key, _, raw = part.partition("=")
        key = key.strip().replace("-", "_")
        if key not in known:
            raise CurvedeskError(
                f"{name_of(spec)} has no setting {key!r}. It has {', '.join(known)}."
            )
        values[key] = known[key].read(raw)
    return with_preset(list(known.values()), values)


def with_settings(
    spec: str, changes: Mapping[str, object] | None = None, find: Finder = model_class
) -> str:
    """The shortest spec for `spec` with `changes`: only what differs from the defaults."""
    name = name_of(spec)
    parts = [spec, *(f"{key}={value}" for key, value in (changes or {}).items())]
    model = build_from(":".join(parts), find)
    changed = changed_in(model, settings(name, find))
    return ":".join([name, *(f"{key}={getattr(model, key)}".lower() for key in changed)])
