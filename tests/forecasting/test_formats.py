"""`score` reads the hubs' layouts, and pairs each forecast with its own outcome or says why not."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from course_lib.forecasting.baseline import forecast_baseline
from course_lib.forecasting.formats import hubverse_table
from course_lib.forecasting.scores import QUANTILES, score
from course_lib.paths import BOOK

# The garbage of an earlier test may be collected during these.
pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")

FLU = "wk inc flu hosp"
WEEKS = pd.date_range("2024-01-06", periods=3, freq="7D")
WIDE = pd.DataFrame({"01": [10, 20, 30], "10": [100, 200, 300], "US": [1000, 2000, 3000]}, WEEKS)
LONG = WIDE.rename_axis("date").reset_index().melt("date", var_name="location")
# Every quantile is 0, so a forecast's score is the outcome that it was paired with.
HUBVERSE = pd.DataFrame(
    [
        (WEEKS[0], place, j, FLU, WEEKS[0] + pd.Timedelta(weeks=j), "quantile", level, 0)
        for place in WIDE
        for j in range(4)
        for level in QUANTILES
    ],
    columns=[
        *("reference_date", "location", "horizon", "target", "target_end_date"),
        *("output_type", "output_type_id", "value"),
    ],
)
OUTCOMES = LONG["value"].tolist()


def saved(table):
    return pd.read_csv(io.StringIO(table.to_csv(index=False)))


@pytest.fixture
def flusight():
    folder = BOOK.parent / "shared" / "data" / "flusight"
    if not folder.is_dir():
        pytest.skip(f"needs FluSight's forecasts and scores in {folder}")
    return folder


@pytest.fixture
def forecast(waves):
    return forecast_baseline(waves[:"2021-05-02"]).round({"value": 0})


@pytest.fixture
def european(forecast):
    """A team's file for two countries, with point forecasts, admissions and a scenario."""
    admissions = forecast[:92].assign(target=forecast["target"].str.replace("case", "hosp"))
    rows = pd.concat([forecast, admissions]).assign(type="quantile", scenario_id="forecast")
    points = rows[rows["quantile"] == 0.5].assign(type="point", quantile=np.nan)
    rows = pd.concat([rows, points, rows.assign(scenario_id="lockdown", value=0)])
    return saved(pd.concat([rows.assign(location="HR"), rows.assign(location="AT", value=0)]))


@pytest.mark.parametrize(
    "counts",
    [
        WIDE,
        WIDE.iloc[::-1, ::-1].astype("Int64"),
        WIDE.rename(columns={"01": 1, "10": 10}).tz_localize("America/New_York"),
        saved(WIDE.rename_axis("date").reset_index()),
        LONG,
        saved(LONG.assign(location_name="somewhere", weekly_rate=0.5)),
        pd.concat([LONG.assign(as_of="2024-03-01"), LONG.assign(as_of="2024-02-01", value=1)]),
        pd.concat([LONG.assign(target=FLU), LONG.assign(target="wk inc covid hosp", value=1)]),
        pd.concat(
            [LONG.assign(output_type="quantile", horizon=j) for j in (0, 1)]
            + [LONG.assign(output_type="pmf", value=1)]
        ).rename(columns={"date": "target_end_date", "value": "oracle_value"}),
    ],
)
def test_each_place_is_scored_against_its_own_weeks(counts):
    scores = score(HUBVERSE.sample(frac=1, random_state=0), counts)
    assert list(scores)[:5] == [
        "reference_date",
        "location",
        "target",
        "horizon",
        "target_end_date",
    ]
    assert scores["location"].tolist() == LONG["location"].tolist()
    assert scores["wis"].tolist() == pytest.approx(OUTCOMES)


@pytest.mark.parametrize(
    "change",
    [
        saved,
        lambda f: f.astype(str),
        lambda f: f.astype("category"),
        lambda f: f.convert_dtypes(),
        lambda f: f.assign(location=f["location"].astype(float)),
        lambda f: f.assign(target_end_date=f["target_end_date"].dt.date),
        lambda f: f.rename(columns={"reference_date": "origin_date"}),
    ],
)
def test_the_types_that_a_file_is_read_with_do_not_matter(change):
    scores = score(change(HUBVERSE.query("location != 'US'")), WIDE)
    assert scores["location"].tolist() == ["01"] * 3 + ["10"] * 3
    assert scores["wis"].tolist() == pytest.approx(OUTCOMES[:6])


def test_what_cannot_be_scored_is_named():
    first = HUBVERSE[:23]
    others = [
        first.assign(target="wk flu hosp rate change", output_type="pmf", output_type_id="stable"),
        first.assign(output_type="sample", output_type_id="a1"),
        first.assign(target="peak inc flu hosp", horizon=np.nan, target_end_date=pd.NaT),
        first.assign(target="wk inc flu prop ed visits"),
    ]
    with pytest.warns(UserWarning, match="'pmf', 'sample'.*'peak inc flu hosp'.*location 'US'"):
        scores = score(saved(pd.concat([HUBVERSE, *others])), WIDE.drop(columns="US"))
    assert scores["wis"].tolist() == pytest.approx(OUTCOMES[:6])
    assert scores.attrs["left_out"]["target"] == ["peak inc flu hosp", "wk inc flu prop ed visits"]


def test_counts_that_could_be_of_either_target_need_to_be_told():
    both = pd.concat([HUBVERSE, HUBVERSE.assign(target="wk inc covid hosp", value=1)])
    with pytest.raises(ValueError, match="pass target="):
        score(both, WIDE)
    assert score(both, WIDE, target=FLU, location=1)["wis"].tolist() == pytest.approx([10, 20, 30])


@pytest.mark.parametrize(
    ("forecasts", "counts", "message"),
    [
        (HUBVERSE[:92], WIDE[["10"]], "location '10', but forecasts is for the location '01'"),
        (HUBVERSE[:92].drop(columns="location"), WIDE, "names none"),
        (HUBVERSE.replace({"location": {"US": None}}), WIDE, "no location"),
        (HUBVERSE.drop(columns="horizon"), WIDE, "lacks the columns"),
        (HUBVERSE.assign(horizon=0.5), WIDE, "whole number"),
        (HUBVERSE.assign(value="many"), WIDE, "must hold numbers"),
        (HUBVERSE.assign(value=np.inf), WIDE, "all 23"),
        (HUBVERSE.assign(reference_date=None), WIDE, "a date in every row"),
        (HUBVERSE.assign(output_type="sample"), WIDE, "nothing that counts can score"),
        (HUBVERSE, LONG.assign(target="wk inc covid hosp"), "nothing that counts can score"),
        (HUBVERSE, WIDE.shift(1, freq="D"), "not a Sunday"),
        (HUBVERSE, WIDE.resample("D").ffill(), "several days of the week"),
        (HUBVERSE, WIDE.reset_index(drop=True), "a date in every row"),
        (HUBVERSE, WIDE * np.inf, "counts must be finite"),
        (HUBVERSE, WIDE[:0], "holds no outcomes"),
        (HUBVERSE, pd.concat([LONG, LONG.assign(value=1)]), "two different outcomes"),
        (HUBVERSE, LONG.drop(columns="date"), "needs the columns"),
        (HUBVERSE, WIDE["01"], "must be a DataFrame"),
    ],
)
def test_a_doubtful_pairing_is_refused(forecasts, counts, message):
    with pytest.raises(ValueError, match=message):
        score(forecasts, counts)


def test_a_european_file_scores_as_its_plain_quantiles_do(european, forecast, waves):
    with pytest.warns(UserWarning, match="scenario_id 'lockdown' and the target 'hosp'"):
        scores = score(european, waves, location="HR")
    assert_frame_equal(scores, score(forecast, waves), check_dtype=False)


def test_several_countries_need_counts_for_each(european, waves):
    apart = european[(european["location"] == "HR") == european["target"].str.startswith("1")]
    for rows in (european, apart):
        with pytest.raises(ValueError, match="'AT', 'HR', but counts is one place's"):
            score(rows, waves)
    with pytest.warns(UserWarning, match="left out"):
        scores = score(european, {"HR": waves, "AT": 2 * waves}).set_index("location")
    assert scores.loc["AT", "wis"].tolist() == pytest.approx(
        2 * scores.loc["HR", "observed"].values
    )


def test_european_admissions_are_scored_against_weekly_counts(european):
    admitted = pd.DataFrame({"AT": [7, 9]}, pd.to_datetime(["2021-05-08", "2021-05-15"]))
    with pytest.warns(UserWarning, match="location 'HR'"):
        assert score(european, admitted, target="hosp")["wis"].tolist() == pytest.approx([7, 9])


def test_counts_that_name_another_place_bring_a_warning(forecast, waves):
    with pytest.warns(UserWarning, match="'HR'.*but counts is for.*'AT'"):
        score(forecast.assign(location="HR"), waves.assign(location="AT"))


def test_nothing_to_score_yet_gives_an_empty_table(forecast, waves):
    for pair in [(forecast, waves[:"2021-05-02"]), (forecast, waves[:3]), (forecast[:0], waves)]:
        scores = score(*pair)
        assert scores.empty
        assert list(scores) == list(score(forecast, waves))


def test_a_forecast_scores_the_same_as_a_hubverse_table(forecast, waves):
    table = hubverse_table(forecast, "HR")
    assert list(table) == list(HUBVERSE)
    assert set(table["reference_date"]) == {pd.Timestamp("2021-05-08")}
    scores = score(saved(table), waves)
    assert scores["horizon"].tolist() == [0, 1, 2, 3] * 2
    assert_frame_equal(scores.iloc[:, 4:], score(forecast, waves).iloc[:, 4:])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: hubverse_table(f, 6), "location must be a code"),
        (lambda f: hubverse_table(f, "06", {"cases": FLU}), "targets must map"),
        (lambda f: hubverse_table(f[1:], "06"), "all 23"),
        (lambda f: hubverse_table(HUBVERSE, "06"), "as forecast_weekly gives it"),
    ],
)
def test_what_a_hub_would_not_take_is_refused(forecast, call, message):
    with pytest.raises(ValueError, match=message):
        call(forecast)


def test_flusight_would_take_the_table(flusight, table):
    forecast = forecast_baseline(table(np.arange(70) % 9, end="2024-12-07"))
    rows = hubverse_table(forecast, "06", {"case": FLU})
    tasks = json.loads((flusight / "tasks.json").read_text(encoding="utf-8"))["rounds"][0]
    (task,) = (t for t in tasks["model_tasks"] if t["task_ids"]["target"]["optional"] == [FLU])
    for column, allowed in task["task_ids"].items():
        assert set(rows[column].astype(str)) <= set(map(str, allowed["optional"]))
    levels = task["output_type"]["quantile"]["output_type_id"]["required"]
    assert rows["output_type_id"].tolist() == levels * 4
    assert rows["value"].dtype.kind == "i"


@pytest.mark.parametrize(("log", "column"), [(False, "wis"), (True, "log_wis")])
def test_flusights_ensemble_gets_the_scores_that_it_is_known_to_have(flusight, log, column):
    keys = ["reference_date", "location", "horizon"]
    known = pd.read_csv(flusight / "hub_scores.csv.gz", dtype={"location": str})
    rows = pd.read_csv(flusight / "ensemble.csv.gz", dtype={"location": str})
    rows = rows.merge(known[[*keys, "target_end_date"]])
    rows = rows.melt([*keys, "target_end_date"], var_name="output_type_id")
    scores = score(rows.assign(target=FLU, output_type="quantile"), known, log=log)
    both = scores.astype({"reference_date": str}).merge(known, on=keys)
    assert len(both) == len(known) > 11_000

    # The file's quantiles are rounded to 0.1, which moves a score by less than 0.05.
    assert both["wis"].to_numpy() == pytest.approx(both[f"ensemble_{column}"].to_numpy(), abs=0.05)
    assert both["wis"].mean() == pytest.approx(both[f"ensemble_{column}"].mean(), rel=1e-3)
    for name in ("covered_50", "covered_95"):
        assert (both[name] == both[f"ensemble_{name}"]).mean() > 0.99
