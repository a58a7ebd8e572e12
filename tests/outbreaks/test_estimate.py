import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import integrate, stats

from course_lib import read_counts
from course_lib.datasets import jhu
from course_lib.forecasting.weekly import estimate
from course_lib.forecasting.weekly.estimates import reproduction_number
from course_lib.paths import BOOK

WEEKDAYS = np.array([0.2, 1.1, 1.6, 1.3, 1.1, 1.0, 0.7])
RT = ["rt", "rt_low", "rt_high"]


@pytest.fixture
def draw():
    return np.random.default_rng(0)


def totals(daily):
    days = pd.date_range("2021-01-03", periods=len(daily))
    return pd.DataFrame({"confirmed": np.cumsum(daily, dtype=float)}, days)


def growing(R, days, last=1000):
    """Mean counts under a gamma generation time of mean 5 and shape 4."""
    return last * np.exp(4 * (R**0.25 - 1) / 5 * np.arange(1 - days, 1))


def renewed(R, mean=5, sd=2.5):
    weights = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean).pdf(np.arange(50, 0, -1))
    cases = [300.0] * 50
    for today in R:
        cases.append(today * np.average(cases[-50:], weights=weights))
    return np.array(cases[50:])


def holds(found, truth, name="rt"):
    return (found[f"{name}_low"] <= truth) & (truth <= found[f"{name}_high"])


def width(found):
    return (found["rt_high"] - found["rt_low"]).iloc[-1]


FLAT = totals(np.random.default_rng(1).poisson(500, 42))


@pytest.mark.parametrize(("mean", "sd"), [(4, None), (8, None), (6, 4.5), (6, 1.5)])
def test_a_renewal_epidemic_is_recovered(draw, mean, sd):
    R = np.repeat([1.3, 0.8], 56)
    true = renewed(R, mean, sd or mean / 2)
    reports = draw.poisson(true * np.resize(WEEKDAYS, 112) * draw.lognormal(0, 0.05, 112))
    settled = np.r_[28:56, 70:112]
    found = estimate(totals(reports), mean, sd).iloc[settled]

    assert list(found) == [
        *["reported", "incidence", "incidence_low", "incidence_high", "growth"],
        *RT,
    ]
    assert found["reported"].tolist() == reports[settled].tolist()
    assert abs(found["rt"] - R[settled]).mean() < 0.04
    assert holds(found, R[settled]).mean() > 0.9
    assert holds(found, true[settled], "incidence").mean() > 0.9


@pytest.mark.parametrize("R", [0.85, 1.1, 1.2])
def test_large_steady_counts_tell_r_from_one(draw, R):
    last = estimate(totals(draw.poisson(growing(R, 70, 5000)))).iloc[-1]
    assert holds(last, R)
    assert not holds(last, 1)


def test_the_band_follows_the_noise_the_counts_and_the_days(draw):
    def band(size, scatter, days):
        return width(estimate(totals(draw.poisson(size * draw.lognormal(0, scatter, days)))))

    assert 2 * band(5000, 0, 56) < min(band(5000, 0.3, 56), band(5, 0, 56))
    assert 1.3 * band(50, 0, 56) < band(50, 0, 14)


def test_the_band_covers_on_the_last_day_of_short_noisy_outbreaks(draw):
    hits = []
    for _ in range(40):
        R, days = draw.uniform(0.7, 2), draw.integers(14, 22)
        means = growing(R, days, 10 ** draw.uniform(1, 4)) * np.resize(WEEKDAYS, days)
        hits.append(holds(estimate(totals(draw.poisson(draw.gamma(20, means / 20)))).iloc[-1], R))
    assert np.mean(hits) >= 0.85


@pytest.mark.parametrize(("zeros", "first"), [(0, 5), (100, 5), (30, 200)])
def test_an_outbreak_is_seen_on_its_fourteenth_day(draw, zeros, first):
    means = growing(2, 14)
    last = estimate(totals(draw.poisson(np.r_[[0] * zeros, means * first / means[0]]))).iloc[-1]
    assert 1 < last["rt_low"] < 2 < last["rt_high"] < 3.5


@pytest.mark.parametrize(("before", "after"), [(0.05, 30), (200, 600), (200, 20), (10, 5000)])
def test_a_real_jump_is_followed_within_four_days(draw, before, after):
    found = estimate(totals(draw.poisson([before] * 40 + [after] * 4)))
    assert found["incidence"].iloc[-1] == pytest.approx(after, rel=0.4)


def test_a_step_in_r_is_followed_within_four_days(draw):
    last = estimate(totals(draw.poisson(renewed([1.3] * 35 + [0.7] * 4)))).iloc[-1]
    assert last["rt_low"] < 0.7 < last["rt_high"] < 1


@pytest.mark.parametrize("factor", [-5, 0, 0.1, 3, 100])
def test_one_bad_report_is_shrugged_off(draw, factor):
    daily = draw.poisson(500, 46)
    daily[-4] *= factor
    found = estimate(totals(daily))
    assert_allclose(found["rt"][-4:], 1, atol=0.15 if factor else 0.35)
    assert found["incidence"].iloc[-1] == pytest.approx(500, rel=0.15)


@pytest.mark.parametrize("days", [[6], [1, 4], [0, 1, 2, 3, 4]])
@pytest.mark.parametrize("silence", ["no row", "the same total"])
def test_reports_may_come_in_batches(draw, days, silence):
    counts = totals(draw.poisson(growing(1.3, 70)))
    kept = counts[np.isin(np.arange(70) % 7, days)]
    found = estimate(kept if silence == "no row" else kept.reindex(counts.index).ffill())
    assert holds(found[-14:], 1.3).all()
    last = found.loc[kept.index[-1]]
    assert last["rt_low"] > 1
    assert holds(last, growing(1.3, 70)[63 + days[-1]], "incidence")


def test_a_long_gap_has_no_estimate_and_the_filter_recovers(draw):
    counts = totals(draw.poisson(100, 120))
    counts[30:100] = np.nan
    found = estimate(counts)
    assert found[37:100].isna().all(axis=None)
    assert holds(found[100:], 100, "incidence").mean() > 0.8


def test_there_is_no_rt_without_cases():
    found = estimate(totals(np.zeros(30)))
    assert found[["growth", *RT]].isna().all(axis=None)
    assert found["incidence_high"].iloc[-1] < 1


@pytest.mark.parametrize("size", [2, 1000])
def test_there_is_no_rt_once_cases_have_ended(size):
    found = estimate(totals([size] * 20 + [0] * 25))
    assert found[RT][33:].isna().all(axis=None)
    assert found["incidence"].iloc[-1] < 1


def test_there_is_no_estimate_once_reports_have_stopped():
    counts = FLAT.assign(deaths=np.arange(42), confirmed=FLAT["confirmed"][:20])
    found = estimate(counts)
    assert found[RT][1:27].notna().all(axis=None)
    assert found[27:].isna().all(axis=None)


@pytest.mark.parametrize("people", [37.3, 1000, 1e8])
def test_rates_give_the_band_of_their_counts(people):
    rates, counts = estimate(FLAT / people), estimate(FLAT)
    assert_allclose(rates[RT], counts[RT], rtol=1e-3)
    assert_allclose(rates["incidence"] * people, counts["incidence"], rtol=1e-3)


def test_averaged_and_estimated_counts_work(draw):
    daily = pd.Series(draw.poisson(growing(1.2, 60, 300)))
    for smooth in (daily.rolling(7).mean().dropna(), growing(1.2, 60, 300), daily / 0.37):
        assert estimate(totals(np.array(smooth)))["rt"].iloc[-1] == pytest.approx(1.2, abs=0.08)


def test_incomplete_days_are_allowed_for(draw):
    share = 1 - 0.8 ** np.arange(56, 0, -1)
    counts = totals(draw.poisson(growing(1.2, 56) * share))
    assert estimate(counts)["rt"].iloc[-1] < 1
    found = estimate(counts, share_reported=share)
    assert 1 < found["rt_low"].iloc[-1] < 1.2 < found["rt_high"].iloc[-1]
    assert holds(found.iloc[-1], 1000, "incidence")

    assert_frame_equal(estimate(counts[::-1], share_reported=share[::-1]), found)
    recent = pd.Series(share, counts.index)[-45:]
    assert_frame_equal(estimate(counts, share_reported=recent), found, rtol=0.01)


def test_a_day_of_which_nothing_is_in_says_nothing():
    counts = FLAT.copy()
    counts.iloc[-1] = counts.iloc[-2]
    last = estimate(counts, share_reported=[1] * 41 + [0]).iloc[-1]
    assert last["incidence"] == pytest.approx(500, rel=0.05)


@pytest.mark.parametrize(("mean", "sd"), [(0.5, 0.25), (2, 1), (5, 5), (5, 40), (30, 15)])
def test_any_generation_time_gives_the_euler_lotka_number(mean, sd):
    last = estimate(totals((1e4 * np.exp(0.02 * np.arange(40))).round()), mean, sd).iloc[-1]
    assert last["growth"] == pytest.approx(0.02, abs=0.001)
    assert last["rt"] == pytest.approx((1 + 0.02 * sd**2 / mean) ** (mean / sd) ** 2, rel=0.02)


@pytest.mark.parametrize("growth", [-0.2, 0, 0.1])
def test_the_reproduction_number_solves_the_euler_lotka_equation(growth):
    density = stats.gamma(4, scale=6.5 / 4).pdf
    integral, _ = integrate.quad(lambda t: np.exp(-growth * t) * density(t), 0, 300)
    assert reproduction_number(np.array(growth), 6.5) == pytest.approx(1 / integral)


def test_a_row_does_not_change_when_later_counts_arrive(draw):
    counts = totals(draw.poisson(50, 40) * (np.arange(40) % 7 < 5))
    for days in (14, 27, 31):
        assert_frame_equal(estimate(counts[:days]), estimate(counts)[:days])


def test_the_answer_hardly_depends_on_where_the_file_begins(draw):
    counts = totals(draw.poisson(300, 200))
    assert_allclose(estimate(counts[-84:])[RT][-1:], estimate(counts)[RT][-1:], atol=0.01)


def test_row_order_types_and_time_stamps_do_not_matter():
    odd = FLAT.astype("Int64").assign(note="text")[::-1]
    odd.index = (odd.index + pd.Timedelta(hours=18)).tz_localize("Asia/Tokyo")
    assert_frame_equal(estimate(odd), estimate(FLAT), check_index_type=False)


def test_any_mess_gets_ordered_finite_bands(rng):
    for _ in range(4):
        T = rng.choice([14, 20, 57, 90])
        daily = rng.poisson(10 ** rng.uniform(-2, 9) * np.exp(rng.normal(0, 0.3, T).cumsum()))
        daily = daily * rng.choice([0, 1, 200], T, p=rng.dirichlet([1, 3, 0.2])) * 1.0
        daily[rng.integers(T)] *= -3
        counts = totals(daily / rng.choice([1, 7, 1e4]))
        counts[1:-1] = counts[1:-1].mask(rng.random((T - 2, 1)) < rng.choice([0, 0.5, 0.98]))
        found = estimate(counts, rng.uniform(1, 7))
        for name in ("incidence", "rt"):
            band = found[[f"{name}_low", name, f"{name}_high"]].dropna(how="all")
            assert np.isfinite(band).all(axis=None)
            assert (np.diff(band, prepend=0) >= 0).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"counts": FLAT[:13]}, "13 days of cases, but an estimate needs at least 14"),
        ({"counts": FLAT[:0]}, "at least 14"),
        ({"counts": totals(np.ones(20_001))}, "at most 20,000"),
        ({"counts": FLAT.diff()[1:15]}, "running total.*cumsum"),
        ({"counts": FLAT.diff()}, "running total.*cumsum"),
        ({"counts": FLAT.add_prefix("un")}, "no cases column"),
        ({"counts": FLAT * np.nan}, "no cases"),
        ({"counts": FLAT * np.inf}, "cannot be a count"),
        ({"counts": FLAT.assign(confirmed="many")}, "must hold numbers"),
        ({"counts": FLAT["confirmed"]}, "must be a DataFrame"),
        ({"counts": FLAT.reset_index()}, "DatetimeIndex"),
        ({"counts": pd.concat([FLAT, FLAT])}, "more than one row"),
        *[({"generation_time": bad}, "generation_time") for bad in (0, -1, np.nan, "5")],
        *[({"generation_sd": bad}, "generation_sd") for bad in (0, np.inf, "2")],
        ({"share_reported": [1] * 41}, "41 values, but counts has 42 rows"),
        ({"share_reported": [100] * 42}, "between 0 and 1"),
        ({"share_reported": [np.nan] * 42}, "share_reported must be finite"),
        ({"share_reported": pd.Series(1, FLAT.index[:-1])}, "does not cover the last day"),
        ({"share_reported": pd.Series(1, FLAT.index.repeat(2))}, "repeated"),
    ],
)
def test_a_refusal_names_its_cause(given, message):
    with pytest.raises(ValueError, match=message):
        estimate(**{"counts": FLAT} | given)


def test_beijing_after_a_quiet_spell(real_data):
    last = estimate(read_counts(jhu.folder(), "Beijing").loc[:"2020-06-16"]).iloc[-1]
    assert 15 < last["incidence"] < 65
    assert holds(last, 31, "incidence")


def test_the_error_on_gostics_epidemic_is_below_that_of_a_weekly_window():
    path = BOOK.parent / "shared" / "data" / "rt" / "gostic_seir.csv"
    if not path.exists():
        pytest.skip(f"needs the simulation after Gostic and others, in {path}")
    table = pd.read_csv(path)[:151]
    found = estimate(totals(table["stochastic_infections"].to_numpy()), 8, 32**0.5)
    assert abs(found["rt"].to_numpy() - table["stochastic_true_rt"])[30:].mean() <= 0.052
