import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from course_lib.outbreaks import cori, generation_weights
from course_lib.outbreaks.renewal import euler_lotka
from course_lib.paths import BOOK

W = [0, 0.2, 0.5, 0.3]
DAYS = pd.date_range("2021-03-01", periods=12)


def school(name):
    path = BOOK.parent / "shared" / "data" / "rt" / f"flu2009_{name}.csv"
    if not path.exists():
        pytest.skip(f"needs EpiEstim's results for the school outbreak of 2009, in {path}")
    return pd.read_csv(path)


def test_cori_equals_epiestim_on_the_school_outbreak():
    found = cori(school("incidence")["cases"], school("serial_interval")["non_parametric"])
    theirs = school("epiestim_expected").query("serial_interval == 'non_parametric'")
    assert found.dropna().index.tolist() == (theirs["t_end"] - 1).tolist()
    wanted = theirs[["Mean(R)", "Quantile.0.025(R)", "Quantile.0.975(R)"]]
    assert_allclose(found.dropna(), wanted, rtol=0, atol=1e-6)


def test_the_weights_are_epiestims_but_for_the_dropped_tail():
    w = generation_weights(2.6, 1.5)
    theirs = school("serial_interval")["parametric_mean2p6_sd1p5"].to_numpy()[: len(w)]
    assert_allclose(w, theirs / theirs.sum(), atol=1e-6)


def test_the_posterior_is_that_of_bayes_rule_on_a_grid(rng):
    cases, window = rng.poisson(6, 12) + 1, rng.integers(1, 8)
    R = np.linspace(1e-6, 12, 60_000)
    density = stats.expon(scale=5).pdf(R)
    for k in range(12 - window, 12):
        density *= stats.poisson(R * sum(W[j] * cases[k - j] for j in (1, 2, 3))).pmf(cases[k])
    density /= density.sum()
    wanted = [density @ R, *np.interp([0.025, 0.975], density.cumsum(), R)]
    assert_allclose(cori(cases, W, window).iloc[-1], wanted, atol=1e-3)


def test_rows_are_nan_until_there_is_a_window_and_keep_their_dates():
    found = cori(pd.Series(5, DAYS), W)
    assert found.index.equals(DAYS)
    assert found.isna().all(axis=1).tolist() == [True] * 7 + [False] * 5
    assert cori([3, 4], W).isna().all(axis=None)


def test_there_is_no_estimate_where_nobody_was_infectious():
    found = cori([4] + [0] * 9 + [3, 3], W, window=2)["rt"]
    assert found.dropna().index.tolist() == [2, 3, 4, 11]


@pytest.mark.parametrize(("mean", "sd"), [(1.5, 0.5), (5, 2.5), (8, 5.7), (15, 9), (4, 0.01)])
def test_the_weights_have_the_mean_and_the_spread_asked_for(mean, sd):
    w = generation_weights(mean, sd)
    days = np.arange(len(w))
    assert (w[0], w.sum()) == (0, pytest.approx(1))
    assert w @ days == pytest.approx(mean, rel=0.01)
    assert np.sqrt(w @ (days - mean) ** 2) == pytest.approx(sd, rel=0.04, abs=0.15)


@pytest.mark.parametrize("growth", [-0.1, 0, 0.2])
def test_exponential_growth_gives_the_euler_lotka_number(growth):
    w = generation_weights(5, 2.5)
    found = cori(1e9 * np.exp(growth * np.arange(40)), w)["rt"].iloc[-1]
    assert found == pytest.approx(euler_lotka(np.array(growth), w))
    integral, _ = integrate.quad(
        lambda t: np.exp(-growth * t) * stats.gamma.pdf(t, 4, 0, 1.25), 0, 99
    )
    assert found == pytest.approx(1 / integral, rel=0.01)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (([], W), "non-empty"),
        (([1, np.nan], W), "incidence must be finite"),
        (([1, -2], W), "-2 at index 1"),
        (([1, 1e300], W), "beyond 1e15"),
        ((["a"], W), "real numbers"),
        ((np.ones((9, 2)), W), "shape"),
        ((np.ones(100_001), W), "limit"),
        ((pd.Series(1, DAYS.delete(4)), W), "gap"),
        ((pd.Series(1, DAYS[::-1]), W), "out of order"),
        ((pd.Series(1, pd.date_range("2021", periods=9, freq="7D")), W), "7 days apart"),
        (([1, 2], 5), "a share for each day"),
        (([1, 2], W[1:]), r"generation\[0\]"),
        (([1, 2], [0, 2, 5, 3]), "add up to 10"),
        (([1, 2], [0, 1.2, -0.2]), "negative"),
        (([1, 2], W, 0), "window"),
        (([1, 2], W, 2.5), "window"),
        (([1, 2], W, 10**12), "limit"),
    ],
)
def test_a_refusal_names_its_cause(given, message):
    with pytest.raises(ValueError, match=message):
        cori(*given)


@pytest.mark.parametrize("given", [(1, 1), (5, 0), (np.nan, 1), (1e6, 1)])
def test_an_impossible_generation_time_is_refused(given):
    with pytest.raises(ValueError, match=r"mean|sd"):
        generation_weights(*given)
