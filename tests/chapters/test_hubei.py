"""Reference values for "Hubei: thirteen unknowns", from code independent of this project."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import uniform

from course_lib import datasets, extended_kalman_filter
from course_lib.teaching.hubei import (
    HUBEI,
    PUBLISHED,
    SYNTHETIC,
    TRUTH,
    enkf,
    iterate,
    least_squares_fit,
    rmae,
)

PUBLISHED_ENKF = (12.10, 7.19, 6.59)


@pytest.fixture
def counts(real_data):
    return datasets.hubei()[["active", "recovered", "deaths"]].to_numpy()


def score(theta, counts):
    return rmae(HUBEI.rerun(theta, 82), counts)


def test_the_published_parameters_rerun(counts):
    assert_allclose(score(PUBLISHED["ExKF"], counts), (26.24, 41.17, 12.45), atol=0.005)
    assert_allclose(score(PUBLISHED["EnKF"], counts), PUBLISHED_ENKF, atol=0.005)


def test_the_least_squares_fit(counts):
    I, R, D = score(least_squares_fit(HUBEI, counts, PUBLISHED["EnKF"]), counts)
    assert (round(I, 1), round(R, 1), round(D, 2)) == (8.1, 2.8, 0.85)


def test_the_iterated_enkf_beats_the_published_one_and_a_single_pass_does_not(counts):
    paths = [iterate(HUBEI, counts[1:], enkf(seed)).path for seed in range(5, 10)]
    first, last = (np.median([score(path[j], counts) for path in paths], axis=0) for j in (0, -1))
    assert (last < PUBLISHED_ENKF).all()
    assert (first > PUBLISHED_ENKF).all()


def test_the_iterated_exkf_beats_both_published_reruns(counts):
    theta = iterate(HUBEI, counts[1:], extended_kalman_filter).theta
    assert (score(theta, counts) < PUBLISHED_ENKF).all()


@pytest.mark.parametrize("method", ["ExKF", "EnKF"])
def test_the_synthetic_rerun_beats_the_score_reported_for_the_exkf(method):
    twin = SYNTHETIC.rerun(TRUTH, 100)
    fit = iterate(SYNTHETIC, twin[1:], extended_kalman_filter if method == "ExKF" else enkf(1))
    assert (rmae(SYNTHETIC.rerun(fit.theta, 100), twin) < (5.97, 1.59, 1.68)).all()


@pytest.mark.parametrize("outbreak", [HUBEI, SYNTHETIC])
def test_the_priors_have_the_log_moments_of_the_uniform_ones(outbreak):
    for name, prior in outbreak.priors().items():
        low, high = outbreak.lowest[name], outbreak.highest[name]
        logs = np.log(uniform(low, high - low).ppf((np.arange(100_000) + 0.5) / 100_000))
        assert_allclose([np.log(prior.guess), prior.variance], [logs.mean(), logs.var()], 1e-3)


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
def test_spreading_the_backlog_shortens_the_halving_time(counts):
    """By another rule than the chapter's: only 13 February's excess, over all the days before."""
    new = np.diff(counts.sum(axis=1))
    excess, day = new[21] - np.mean(new[[19, 23]]), np.arange(83)
    mended = counts + np.outer(excess * day / 22 * (day < 22), [1, 0, 0])
    fits = [least_squares_fit(HUBEI, each, PUBLISHED["EnKF"]) for each in (counts, mended)]
    assert_allclose([fit["tau_beta"] * np.log(2) for fit in fits], [6.2, 4.5], atol=0.05)
