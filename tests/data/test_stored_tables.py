"""Reading a results folder's tables back, as they were written or as a spreadsheet saved them again."""

import numpy as np
import pandas as pd
import pytest

from twpop import InputError
from twpop.data.results import StoredTables

TEXT = 'year,area,name,rate,blank,full,note\n2025,007,"臺東,\n縣",1.5,,True,NA\n2026,010,\'=1+1,,,False,\n'


def stored(folder, **contents):
    for name, content in contents.items():
        (folder / f"{name}.csv").write_bytes(content)
    return StoredTables(folder, [f"{name}.csv" for name in contents])


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("cp950"),
        TEXT.encode("utf-16"),
        TEXT.replace("False,\n", "FALSE\r\n").encode("utf-8-sig"),
    ],
    ids=["as written", "Big5", "UTF-16", "a short row"],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    expected = {
        "year": [2025, 2026],
        "area": ["007", "010"],
        "name": ["臺東,\n縣", "=1+1"],
        "rate": [1.5, np.nan],
        "blank": [np.nan, np.nan],
        "full": [True, False],
        "note": ["NA", np.nan],
    }
    table = stored(tmp_path, a=content)["a"]
    pd.testing.assert_frame_equal(table.fillna({"note": "-"}), pd.DataFrame(expected).fillna({"note": "-"}))


def test_a_table_that_excel_cut_short_is_refused(tmp_path):
    full_sheet = "n\n" + "1\n" * (2**20 - 1)
    tables = stored(tmp_path, own=full_sheet.encode("utf-8-sig"), cut=full_sheet.replace("\n", "\r\n").encode("cp950"))
    assert len(tables["own"]) == 1_048_575
    with pytest.raises(InputError, match=r"cut\.csv was saved by a spreadsheet, which kept only its first 1,048,575"):
        tables["cut"]


def test_text_that_looks_like_a_date_stays_text(tmp_path):
    assert stored(tmp_path, a="when\n2025-01-31\n".encode("utf-8-sig"))["a"]["when"].tolist() == ["2025-01-31"]


def test_parsing_ahead_gives_the_folder_as_it_was_opened_and_reports_damage_only_on_use(tmp_path):
    tables = stored(tmp_path, broken=b"", first="n\n1\n".encode("utf-8-sig"), unused="n\n2\n".encode("utf-8-sig"))
    for name in ("first", "unused"):
        (tmp_path / f"{name}.csv").write_text("n\n9\n")
    with tables.parsing_ahead(["broken", "absent"]):
        assert tables["first"]["n"].tolist() == [1]
        with pytest.raises(InputError, match=r"broken\.csv is missing or damaged"):
            tables["broken"]
    assert tables["unused"]["n"].tolist() == [2]
