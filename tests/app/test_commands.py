import os
import subprocess
import sys

import pytest


def test_the_first_run_uses_the_sample_and_says_so_on_a_cp950_console(tmp_path):
    out = tmp_path / "我的 結果 ①"
    finished = subprocess.run(
        [sys.executable, "-m", "twpop", "run", "--to", "110", "--out", out],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp950"},
    )
    assert finished.returncode == 0
    assert "illustrative sample" in finished.stderr.decode("cp950") and "我的 結果" in finished.stdout.decode("cp950")
    assert (out / "report.html").exists()


def test_help_loads_no_heavy_library():
    script = "import sys, atexit; from twpop.cli import main; atexit.register(lambda: print(*sys.modules)); main()"
    printed = subprocess.run(
        [sys.executable, "-c", script, "--help"], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "backtest" in printed and not {"numpy", "pandas", "rich"} & set(printed)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --data nowhere", "no data folder"),
        ("run --data DATA --model best", "--model"),
        ("run --data DATA --scenario ndc2030", "built-in scenario"),
        ("run --data DATA --base 1999", "nothing was counted"),
        ("run --data DATA --to 2020", "after the base year"),
        ("run --data DATA --to soon", "is not a year"),
        ("run --data DATA --simulations -1", "--simulations"),
        ("run --data DATA --scheduler cluster", "--scheduler"),
        ("run --data DATA --trajectories t.parquet", "needs --simulations"),
        ("run --colour red", "No such option"),
        ("backtest --data DATA --base 2025", "nothing to score"),
        ("map nowhere --out m.png", "holds no twpop results"),
        ("import nothing.csv", "no file or folder"),
        ("fetch --url ftp://127.0.0.1", "https://"),
        ("mortality --data DATA", "22 years"),
        ("ex-post --data DATA", "real counts"),
        ("check --data .", "no population.csv"),
    ],
)
def test_bad_input_exits_2_with_a_message(command, folder, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    status, _, said = command(*(folder if word == "DATA" else word for word in arguments.split()))
    assert status == 2 and message in said
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        ("check", "population.csv: 2010"),
        ("national --out n", "2070"),
        ("stable", "momentum"),
        ("sensitivity", "fertility +10%"),
        ("backtest --base 2019", "plain_ratios"),
        ("run --scenario trend --scenario low.toml --to 2030", "low/report.html"),
    ],
)
def test_commands_print_their_findings(command, folder, tmp_path, monkeypatch, arguments, printed):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "low.toml").write_text("[fertility]\ntfr = 0.8\n", encoding="utf-8")
    status, output, _ = command(*arguments.split(), "--data", folder)
    assert status == 0 and printed in output.replace("\\", "/")
