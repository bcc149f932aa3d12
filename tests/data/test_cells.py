import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from twpop import InputError
from twpop.data.reading import cells
from twpop.data.reading.formats import text_grid
from twpop.data.reading.headings import describe
from twpop.data.reading.records import read_records
from twpop.data.reading.sheet import Reading
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import taiwan_tree

WIDE = str.maketrans("0123456789,+", "０１２３４５６７８９，＋")
FINDER = AreaFinder(taiwan_tree())


@given(st.integers(0, 10**9), st.sampled_from(["{}", "{:,}", " {} ", "{}.0", "　{:,}"]), st.booleans())
def test_a_count_reads_the_same_however_it_is_typed(count, pattern, wide):
    assert cells.number(pattern.format(count).translate(WIDE if wide else {})) == count


@pytest.mark.parametrize("text", ["", "1,23", "12a", "-4", "1.5", "nan", "inf", "1e99", "…"])
def test_what_is_no_count_is_refused(text):
    with pytest.raises(ValueError, match=r"\. [A-Z]"):
        cells.number(text)


def test_a_semicolon_file_may_use_european_marks():
    assert (cells.number("1.234", True), cells.number("0,074", True, counted=False)) == (1234, 0.074)


@given(
    st.integers(1990, 2100),
    st.sampled_from(["{0}", "{1}", "民國{1}年", "{1}年底", "{0}年", "{1}12", "{0}-12-31", "{0}.0"]),
)
def test_a_year_reads_the_same_in_either_calendar(year, pattern):
    if year > 2000 or pattern != "{1}12":
        assert cells.period(pattern.format(year, year - 1911))[0] == year


@pytest.mark.parametrize(
    "text", ["2024-12", "11312", "202412", "113年12月", "Dec-24", "2024/12/1", "12/1/2024", "2024-12-01"]
)
def test_a_month_survives_a_spreadsheet(text):
    assert cells.period(text) == (2024, 12)


@given(
    st.integers(0, 99), st.integers(1, 9), st.sampled_from(["{}-{}", "{}～{}歲", "{} to {}", "{}歲至{}歲", "Age {}–{}"])
)
def test_an_age_group_reads_the_same_however_it_is_typed(first, width, pattern):
    assert cells.age(pattern.format(first, first + width)) == (first, first + width)


@pytest.mark.parametrize(
    ("text", "label"),
    [("0歲", "0"), ("100歲以上", "100+"), ("１００＋", "100+"), ("85 and over", "85+"), ("未滿15歲", "0-14"),
     ("5月9日", "5-9"), ("9-May", "5-9"), ("Oct-14", "10-14"), ("2026-01-04", "1-4"), ("2014-10-01", "10-14")],
)  # fmt: skip
def test_ages_are_read_even_when_a_spreadsheet_made_them_dates(text, label):
    assert cells.age_label(*cells.age(text)) == label


@pytest.mark.parametrize(
    ("heading", "sex", "ages"),
    [("Age 65 and over", None, "65+"), ("Women 85 years and over", 1, "85+"), ("M_0_14", 0, "0-14"),
     ("people_age_100up_f", 1, "100+"), ("100歲以上-男", 0, "100+")],
)  # fmt: skip
def test_a_wide_heading_gives_its_sex_and_ages(heading, sex, ages):
    column = describe(0, heading)
    assert (column.sex, cells.age_label(*column.age)) == (sex, ages)


@given(st.text(max_size=12))
def test_any_text_is_parsed_or_explained(text):
    for parser in (cells.number, cells.period, cells.sex, cells.age):
        try:
            parser(text)
        except ValueError as error:
            assert str(error).endswith(".") and not str(error).startswith("invalid")


WORDS = [
    "year",
    "area",
    "sex",
    "age",
    "population",
    "男",
    "total",
    "2025",
    "63000",
    "0",
    "5-9",
    "",
    "village",
    "origin",
    '"',
]


@given(st.lists(st.lists(st.sampled_from(WORDS), min_size=1, max_size=6), max_size=6))
def test_any_table_gives_records_or_an_input_error(rows):
    with contextlib.suppress(InputError):
        records = read_records(
            text_grid("\n".join(map(",".join, rows)).encode(), "x.csv"), FINDER, Reading(foreign=True)
        )
        assert (records.table["value"] >= 0).all()
