import functools
import os
import shutil

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy starts: the tests already run on every core

import pytest
from hypothesis import settings

import twpop
from support import SHARED, country, planning, villages
from twpop.cli.process import tune_process
from twpop.data.folder import SAMPLE

os.environ["TWPOP_LANG"] = "en"
tune_process()  # as every command does
settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, tmp_path_factory, monkeypatch):
    """No test may touch the user's own data."""
    monkeypatch.setenv("TWPOP_DATA", str(tmp_path / "own"))
    monkeypatch.setenv("TWPOP_CACHE", str(tmp_path_factory.getbasetemp() / "cache"))
    return tmp_path / "own"


@pytest.fixture(scope="session")
def tables():
    return country.simulate(first=2010, last=2025, counties=3, towns=2)


@pytest.fixture(scope="session")
def folder(tables, tmp_path_factory):
    """A made-up country with every yearly table, and ages in 2010, 2015, 2019 and 2025."""
    return country.write(tmp_path_factory.mktemp("country"), tables, ages=[2010, 2015, 2019, 2025])


@pytest.fixture
def copy(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / "data")


@pytest.fixture(scope="session")
def data(folder):
    return twpop.load(folder)


@pytest.fixture(scope="session")
def result(data):
    return twpop.project(data, to=2045)


@pytest.fixture(scope="session")
def sample_folder(tmp_path_factory):
    """The sample's people and households alone, for tests of Taiwan that bring their own topics, or need none."""
    folder = tmp_path_factory.mktemp("sample")
    for name in ("dataset.toml", "population.csv", "totals.csv", "vital.csv"):
        shutil.copy(SAMPLE / name, folder)
    return folder


@pytest.fixture(scope="session")
def sample(sample_folder):
    return twpop.load(sample_folder)


@pytest.fixture(scope="session")
def whole_sample():
    """As a new user has it, with its invented schools, census, dwellings and centres."""
    return twpop.load(SAMPLE)


@pytest.fixture(scope="session")
def shared():
    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"{name} data are not part of the project; set TWPOP_SHARED to the folder that holds them")
        return SHARED / name

    return find


@pytest.fixture(scope="session")
def official(shared):
    return twpop.load(shared("official"))


@pytest.fixture(scope="session")
def register(shared):
    return twpop.load(shared("register"))


@pytest.fixture(scope="session")
def published(shared):
    import pandas as pd

    return functools.cache(lambda name: pd.read_csv(shared("published") / f"{name}.csv"))


@pytest.fixture
def command(monkeypatch, capsys):
    """Run the command line in this process, and give its exit status, output and errors."""
    from twpop.cli import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["twpop", *map(str, arguments)])
        monkeypatch.setattr("signal.signal", lambda *_: None)
        with pytest.raises(SystemExit) as stop:
            main()
        return (stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def imported(tmp_path, own_folder):
    def run(text, name="table.csv", encoding="utf-8", **options):
        (tmp_path / name).write_text(text, encoding=encoding)
        return twpop.import_files(tmp_path / name, **options)

    return run


@pytest.fixture(scope="session")
def village_folder(tmp_path_factory):
    return villages.write(tmp_path_factory.mktemp("villages"))


@pytest.fixture(scope="session")
def village_data(village_folder):
    return twpop.load(village_folder)


@pytest.fixture(scope="session")
def village_planning_fit(village_folder, tmp_path_factory):
    """The villages, with their townships' pupils, census, dwellings and Indigenous people."""
    folder = shutil.copytree(village_folder, tmp_path_factory.mktemp("village_planning") / "data")
    return twpop.fit(twpop.load(villages.add_topics(folder)))


@pytest.fixture(scope="session")
def taiwan(sample):
    return twpop.project(sample, to=2030)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    from support.browsers import installed_browser

    program = installed_browser()  # with none, Playwright starts its own
    with sync_playwright() as playwright:
        if not (program or shutil.which(playwright.chromium.executable_path) or os.getenv("TWPOP_REQUIRE_BROWSER")):
            pytest.skip("Chromium is not installed")
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])


@pytest.fixture(scope="session")
def ranged(sample):
    return twpop.project(sample, {"groups": {"北海岸": ["淡水區", "三芝區"]}}, to=2030, simulations=40, backtest=True)


@pytest.fixture(scope="session")
def planning_folder(tables, folder, tmp_path_factory):
    """The made-up country with its schools, census, dwellings and boundaries."""
    return planning.add_to(shutil.copytree(folder, tmp_path_factory.mktemp("planning") / "data"), tables)


@pytest.fixture(scope="session")
def planning_fit(planning_folder):
    return twpop.fit(twpop.load(planning_folder))


@pytest.fixture(scope="session")
def planned(planning_fit):
    return twpop.project(planning_fit, to=2045, simulations=60, backtest=True)
