"""The rivals that use error bars, against values worked by hand."""

import numpy as np
import pytest

pytest.importorskip("scipy")
from rivals import weighted

# Weights 1, 1 and 4 give a mean of 4.
X, SIGMA = np.array([0.0, 2.0, 5.5]), np.array([1.0, 1.0, 0.5])
CHI2 = 16 + 4 + 4 * 1.5**2
WIDENED = 1 / (SIGMA**2 + (CHI2 - 2) / (6 - 18 / 6))
CENTRE = np.average(X, weights=WIDENED)


@pytest.mark.parametrize(
    ("rival", "centre", "half_width"),
    [
        (weighted.weighted_mean, 4, 1.959964 / 6**0.5),
        (weighted.birge, 4, 1.959964 * (CHI2 / 2 / 6) ** 0.5),
        (weighted.dersimonian_laird, CENTRE, 1.959964 / WIDENED.sum() ** 0.5),
        (
            weighted.hartung_knapp,
            CENTRE,
            4.302653 * (np.average((X - CENTRE) ** 2, weights=WIDENED) / 2) ** 0.5,
        ),
    ],
)
def test_worked_example(rival, centre, half_width):
    assert rival(X, SIGMA) == pytest.approx((centre, centre - half_width, centre + half_width))


def test_clipping_drops_an_overconfident_outlier():
    clipped = weighted.clipped_weighted_mean(np.append(X, 9), np.append(SIGMA, 0.01))
    assert clipped == weighted.birge(X, SIGMA)
