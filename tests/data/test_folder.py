import re

import pandas as pd
import pytest

import twpop
from twpop import InputError
from twpop.data import limits

CHINESE = {
    "year": "年",
    "area": "區域別",
    "sex": "性別",
    "age": "年齡",
    "population": "人口數",
    "female": "女",
    "male": "男",
}


def edit(path, change):
    path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")


def in_chinese(text):
    text = re.sub("|".join(CHINESE), lambda word: CHINESE[word[0]], text)
    text = re.sub(r"^(\d{4}),", lambda year: f"民國{int(year[1]) - 1911}年,", text, flags=re.M)
    return re.sub(r"(男|女),(\d+),", r"\1,\2歲,", text).replace("100+", "100歲以上")


def with_totals(text):
    rows = pd.read_csv(pd.io.common.StringIO(text), dtype={"age": str})
    sums = [
        rows.groupby(keys, as_index=False)["population"].sum()
        for keys in (["year", "area", "sex"], ["year", "area"], ["year"])
    ]
    counties = rows.assign(area="C" + rows["area"].str[1]).groupby(["year", "area", "sex", "age"], as_index=False).sum()
    return pd.concat([rows, counties, *sums]).fillna("Total").to_csv(index=False)


SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Big5 in Chinese": lambda text: in_chinese(text).encode("cp950"),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "capitals and spaces": lambda text: text.upper().replace(",", " , ").replace("FEMALE", "F").encode(),
    "full width": lambda text: text.translate(str.maketrans("0123456789", "０１２３４５６７８９")).encode(),
    "titles, blanks and footnotes": lambda text: (
        f"年底人口數\n單位：人,,,,\n\n{text.replace('+,', '+ ,')}\n,,,,\n資料來源：戶政司, 2025\n".encode()
    ),
    "two headings": lambda text: ("年,區域別,性別,年齡,人口數\n" + text).encode(),
    "total rows": lambda text: with_totals(text).encode(),
    "rows reversed": lambda text: "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]]).encode(),
}


@pytest.mark.parametrize("saved", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_result(copy, data, saved):
    path = copy / "population.csv"
    path.write_bytes(SAVED[saved](path.read_text()))
    pd.testing.assert_frame_equal(twpop.load(copy).tables["population"], data.tables["population"])


def test_a_taiwanese_folder_saved_again_in_excel_is_the_same(sample, tmp_path):
    dates = {"5-9": "5月9日", "10-14": "10月14日"}
    for name, rows in {**sample.tables, "areas": sample.tree.table()}.items():
        mangled = rows.replace({"area": r"^0", "parent": r"^0"}, "", regex=True).replace({"age": dates})
        mangled.to_csv(
            tmp_path / f"{name}.csv",
            index=False,
            encoding="cp950",
            lineterminator="\r\n",
            float_format="{:,.0f}".format,
        )
    again = twpop.load(tmp_path)
    assert again.tree == sample.tree
    for name, rows in sample.tables.items():
        pd.testing.assert_frame_equal(again.tables[name], rows)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("population", ",sex,", ",colour,", r"population.csv: the column 'sex' is missing"),
        ("population", ",population", ",size_of", r"population.csv, row 1: .*'population'"),
        (
            "population",
            "2010,T000,male,1,",
            "2010,T9,male,1,",
            r"population.csv, row 3, column area: unknown area 'T9'",
        ),
        (
            "population",
            "2010,T000,male,1,",
            "2010,T000,male,1,-",
            r"population.csv, row 3, column population: -\d+ is negative",
        ),
        (
            "population",
            "2010,T000,male,1,",
            "2010,T000,male,0,",
            r"population.csv, row 3: .*age 0 is repeated from row 2",
        ),
        (
            "population",
            r"2010,T000,male,7,\d+\n",
            "",
            r"population.csv: Town 000 \(T000\), 2010, male has no row for age 7",
        ),
        ("population", r"2010,T000,male,100\+,\d+\n", "", r"no row for age 100\+"),
        ("population", r"(2015,T101.*\n)+", "", r"population.csv: 2015 has no rows for Town 101"),
        ("population", r"(2015,T2.*\n)+", "", r"2015 has no rows for County 2"),
        ("population", r"(2015,T101,female.*\n)+", "", r"T101\), 2015 has no female rows"),
        ("population", r"2010,T000,male,1,\d+", "2010,T000,male,1,1,234", r"row 3: there are more cells than headings"),
        ("population", r"2010,T000,male,1,\d+", "2010,T000,male,1,", r"row 3, column population: is blank"),
        ("totals", r"2012,T000.*\n", "", r"totals.csv: 2012 has no rows for Town 000"),
        ("vital", ",deaths", ",deths", r"vital.csv: the column 'deaths' is missing"),
        ("areas", "county,R0", "county,R7", r"areas.csv, row 5: the parent 'R7'"),
        ("areas", "region,N", "region,C0", r"areas.csv, row 3: R0 lies inside itself"),
    ],
)
def test_a_broken_folder_gets_the_file_row_and_cause(copy, file, old, new, message):
    edit(copy / f"{file}.csv", lambda text: re.sub(old, new, text, count=1))
    with pytest.raises(InputError, match=message):
        twpop.load(copy)


def test_check_gives_every_problem_and_oddity_at_once(copy):
    edit(copy / "vital.csv", lambda text: text.replace("2011,T000", "2011,Atlantis", 1))
    edit(copy / "moves.csv", lambda text: text + "2025,C0,C1,many\n")
    edit(
        copy / "totals.csv",
        lambda text: re.sub(r"2019,T100,\d+", "2019,T100,90000", re.sub(r"2012,T101,\d+", "2012,T101,90000", text)),
    )
    review = twpop.check(copy)
    assert [problem.split(",")[0] for problem in review.problems] == ["vital.csv", "moves.csv"]
    for oddity in ("totals.csv says 90,000", "(T101) jumps from", "men per 100 women in 2012"):
        assert oddity in str(review)
    assert any(line.startswith("heads.csv") for line in review.assumed)


def test_an_empty_own_folder_gives_the_sample_with_real_county_totals():
    data = twpop.load()
    people = (
        data.tables["population"]
        .query("year == 2019")
        .groupby(lambda row: data.tables["population"]["area"][row][:5])["population"]
        .sum()
    )
    assert data.sample and (people["63000"], people.sum()) == (2_645_041, 23_603_121)


def test_input_past_the_limits_is_refused(copy, tmp_path, monkeypatch):
    pd.DataFrame({"year": [2025] * 500}).to_excel(tmp_path / "big.xlsx")
    for limit, action in [
        ("FILE_BYTES", lambda: twpop.load(copy)),
        ("UNPACKED_BYTES", lambda: twpop.import_files(tmp_path / "big.xlsx")),
        ("SHEET_CELLS", lambda: twpop.import_files(tmp_path / "big.xlsx")),
        ("AREAS", lambda: twpop.load(copy)),
    ]:
        with monkeypatch.context() as patched, pytest.raises(InputError, match=r"limit|more than"):
            patched.setattr(limits, limit, 5)
            action()
