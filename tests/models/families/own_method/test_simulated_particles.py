"""The particle models, on books that the particle system itself has made."""

import numpy as np
from markets import history_of

from curvedesk.models import catalogue
from curvedesk.models.families.particles import system
from curvedesk.models.families.particles.system import Series

# On a coarser grid, lots would tie that the system keeps apart.
POINTS = np.linspace(0, 1, 401)
KNOWN, TESTED, REACH = 56, 8, 0.05


class Books:
    """Supply, as shares of its volume, from the parameters (theta, p, alpha, beta, epsilon)."""

    def __init__(self, *parameters):
        self.lots = system.simulate(np.array(parameters), 300, KNOWN + TESTED, REACH, 0).particles()
        self.shares = Series.of(self.lots).curves(POINTS) * (POINTS > 0)
        supply = 1000 + 1000 * self.shares
        # The market clears from end to end, so that the model's band holds every lot.
        crossing = np.resize([4, 200, 396, 120, 280], (len(supply), 1))
        demand = np.take_along_axis(supply, crossing, axis=1) + 100 * (POINTS[crossing] - POINTS)
        self.history = history_of(100 * POINTS, supply[:, None], demand[:, None])

    def forecasts(self, name):
        """(tested days, points) out of sample."""
        model = catalogue.build(f"{name}:particles=150:simulations=400")
        fit = model.fit(self.history.until(KNOWN))
        found = [fit.predict(self.history.until(KNOWN + n)).supply[0] for n in range(TESTED)]
        return np.array(found) / 1000 - 1


def test_particles_basic_knows_that_todays_lumps_are_redrawn_overnight():
    books = Books(50, 0.95, 0.5, 0.5, 0)
    # With 95% of the lots redrawn, the best forecast is near the beta(1/2, 1/2) curve.
    best = 2 / np.pi * np.arcsin(np.sqrt(POINTS))
    latest = books.shares[KNOWN - 1 : -1]
    missed = np.linalg.norm(books.forecasts("particles-basic") - best)
    assert missed < 0.75 * np.linalg.norm(latest - best)


def test_particles_moves_bids_the_way_that_they_drift():
    books, pushes = Books(40, 0.4, 0.5, 0.5, 6), []
    for day in range(KNOWN, KNOWN + TESTED):
        before, today = (Series.of(books.lots[day - 2 : day]).atoms(n) for n in (0, 1))
        moved = np.repeat(system.drift(before, today, 6.0, REACH), today[1])
        pushes.append(Series.of([moved]).curves(POINTS)[0] - books.shares[day - 1])
    # What the drift adds to the forecast, as a share of the true drift.
    added = books.forecasts("particles") - books.forecasts("particles-basic")
    assert np.vdot(added, pushes) / np.vdot(pushes, pushes) > 0.1
