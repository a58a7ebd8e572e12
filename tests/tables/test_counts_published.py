"""Publishers' own files, against pandas told exactly how to read each. They skip when absent."""

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from course_lib import read_counts
from course_lib.paths import BOOK
from course_tables.counts.reader import CountFiles
from course_tools.cli import main

DATA = BOOK.parent / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason=f"needs the publishers' files in {DATA}")

# The start of a file's name, a region, and its columns of regions, dates, cases and deaths.
FILES = [
    ("owid", "Spain", "location", "date", "total_cases", "total_deaths"),
    ("who", "Namibia", " Country", "Date_reported", " Cumulative_cases", " Cumulative_deaths"),
    ("ecdc", "Italy", "countriesAndTerritories", "dateRep", "cases", "deaths"),
    ("google", None, None, "date", "cumulative_confirmed", "cumulative_deceased"),
    ("dpc", None, None, "data", "totale_casi", "deceduti"),
    ("austria", "Wien", "Bundesland", "Time", "AnzahlFaelleSum", "AnzahlTotSum"),
    ("hzjz", None, None, "datum", "pozitivne osobe kumulativno", "preminuli u bolnici kumulativno"),
    ("koronavirus", "Hrvatska", None, "Datum", "SlucajeviHrvatska", "UmrliHrvatska"),
]


def find(start):
    return next((DATA / "formats").glob(f"{start}*"))


@pytest.mark.parametrize("case", FILES, ids=lambda case: case[0])
def test_counts_are_as_published_and_can_be_forecast(case, tmp_path):
    start, region, regions, date, *columns = case
    path = find(start)
    if path.suffix == ".json":
        table = pd.read_json(path)
    else:
        table = pd.read_csv(path, sep=";" if start == "austria" else ",")
    table = table[table[regions] == region] if regions else table
    times = pd.to_datetime(table[date], dayfirst=start in ("ecdc", "austria", "hzjz"))
    expected = table.set_index(times).sort_index()[columns].resample("D").last()
    expected = expected.cumsum() if start == "ecdc" else expected
    counts = read_counts(path, region)
    assert list(counts.index) == list(expected.index)
    assert_array_equal(counts[["confirmed", "deaths"]], expected)

    chosen = ["--region", region] if region else []
    assert main(["forecast", str(path), *chosen, "--out", str(tmp_path)]) == 0
    assert len(pd.read_csv(tmp_path / "forecast.csv")) == 8 * 23


def test_a_file_of_estimates_is_refused():
    with pytest.raises(ValueError, match="estimates, not counts"):
        read_counts(find("rki"))


def test_every_jhu_country():
    files = CountFiles(path := DATA / "jhu" / "time_series_covid19_deaths_global.csv")
    wide = pd.read_csv(path)
    assert sorted(files.regions()) == sorted(set(wide["Country/Region"]))
    values, main_row = wide.iloc[:, 4:].to_numpy(), wide["Province/State"].isna().to_numpy()
    for country in files.regions():
        rows = (wide["Country/Region"] == country).to_numpy()
        expected = values[rows & main_row if main_row[rows].any() else rows].sum(axis=0)
        assert_array_equal(files.counts(country)["deaths"], expected)
