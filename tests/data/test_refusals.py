"""A table that is not what it seems is refused, with a command that settles it. The figures are invented."""

import shlex

import pandas as pd
import pytest


@pytest.fixture
def advised(command, tmp_path):
    """The arguments of the command that the refusal of a text prints."""

    def arguments(text, *options):
        (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
        status, _, error = command("import", path, *options)
        assert status == 2
        return shlex.split(next(line for line in error.splitlines() if line.startswith("  twpop import")))[1:]

    return arguments


def stored(folder, table, *columns):
    return pd.read_csv(folder / f"{table}.csv")[list(columns)].to_numpy().tolist()


def test_the_command_leaves_out_a_row_whose_period_cannot_be_read(advised, command, own_folder):
    arguments = advised("年度,縣市,使用執照宅數\n113年,宜蘭縣,2700\n114年1-10月,宜蘭縣,1900\n")
    assert arguments[-2:] == ["--leave-out", "3"]
    assert command(*arguments)[0] == 0
    assert stored(own_folder, "building", "year", "completed") == [[2024, 2700]]


@pytest.mark.parametrize(
    ("row", "option"), [("113,宜蘭縣,700", ["--repeats", "WAY"]), ("113,花蓮縣,7百多", ["--leave-out", "ROW"])]
)
def test_the_command_leaves_a_choice_to_the_user(advised, command, row, option):
    arguments = advised(f"年度,縣市,使用執照宅數\n113,宜蘭縣,600\n{row}\n")
    assert arguments[-2:] == option
    assert command(*arguments)[0] == 2
