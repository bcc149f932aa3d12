"""What the server keeps between requests: the data, the fitted model and recent results."""

import hashlib
import threading
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

import twpop
from twpop.backtests.record import track_record
from twpop.data.folder import Dataset, own_folder, usual_folder
from twpop.data.progress import Progress, stage
from twpop.data.writing.safely import recover
from twpop.documents.folder import RECORD
from twpop.fitting import Fitted
from twpop.messages import say
from twpop.page.forms import Form, as_scenario
from twpop.page.memory import Recent, result_bytes, table_bytes
from twpop.page.saved import stem
from twpop.regions.villages import has_villages
from twpop.result import results_of
from twpop.results.run import Results
from twpop.runtime.cache import caching
from twpop.scenarios.files import Resolved
from twpop.scenarios.keys import Scenario

USUAL_YEARS = 25
RESULT_BYTES, MOST_RESULTS = 2**30, 10
"""Of the forecasts that are remembered. An answer with every variant needs eight."""
RECORD_BYTES, MOST_RECORDS = 2**25, 10
"""Of the track records that are remembered."""
QUICK_AT_ONCE = 2
"""Forecasts with neither villages nor trajectories."""


@dataclass
class _Loaded:
    stamp: object
    data: Dataset
    fitted: dict[str | None, Fitted] = field(default_factory=dict)
    """One model down to townships, and one down to villages."""
    results: Recent[Results] = field(default_factory=lambda: Recent(result_bytes, RESULT_BYTES, MOST_RESULTS))
    """By their scenario, so that no request can be given another's."""
    records: Recent[pd.DataFrame] = field(default_factory=lambda: Recent(table_bytes, RECORD_BYTES, MOST_RECORDS))


class Workspace:
    def __init__(self, data: Path | None) -> None:
        self.chosen = data
        self._lock = threading.RLock()
        self._villages = threading.Lock()
        """A forecast of villages takes 2 GiB, so only one is made at a time."""
        self._trajectories = threading.Lock()
        self._quick = threading.Semaphore(QUICK_AT_ONCE)
        self._fitting = threading.Lock(), threading.Lock()
        self.scenarios, self.forecasts = own_folder() / "scenarios", own_folder() / "forecasts"
        self._opened: tuple[object, Results] | None = None
        self._loaded: _Loaded | None = None

    @property
    def folder(self) -> Path:
        """Where imports and downloads go."""
        return self.chosen or own_folder()

    @property
    def version(self) -> str:
        """It changes whenever a file of the data folder does."""
        folder = usual_folder(self.chosen)
        recover(folder)
        files = (path for path in sorted(folder.glob("[!.]*")) if path.is_file())
        stamps = [(path, path.stat().st_mtime_ns, path.stat().st_size) for path in files]
        return hashlib.sha256(repr(stamps).encode()).hexdigest()[:16]

    def _current(self) -> _Loaded:
        stamp = self.version
        folder = usual_folder(self.chosen)
        with self._lock, caching():
            if self._loaded is None or self._loaded.stamp != stamp:
                self._loaded = _Loaded(stamp, twpop.load(folder))
            return self._loaded

    @property
    def data(self) -> Dataset:
        return self._current().data

    @property
    def quick_level(self) -> str | None:
        """Villages are slow, so the page stops at townships until it is asked for them."""
        return "township" if has_villages(self.data.tree) else None

    def scenario(self, form: Form) -> Resolved:
        form = form.model_copy(update={"to": form.to or self.data._base_years[-1] + USUAL_YEARS})
        return as_scenario(form, None if form.villages else self.quick_level, self.scenarios)

    def _turn(self, scenario: Scenario) -> AbstractContextManager[object]:
        """Work waits for its own kind alone, so that a what-if is answered while ranges are worked out."""
        if scenario.level != self.quick_level:
            return self._villages
        return self._trajectories if scenario.simulations else self._quick

    def results(self, form: Form, progress: Progress = False) -> Results:
        loaded = self._current()
        resolved = self.scenario(form)
        key = form.county + resolved.scenario.model_dump_json()
        level = resolved.scenario.level
        if known := loaded.results.get(key):
            return known
        stage(progress, say("Waiting for its turn"), 0)
        with self._turn(resolved.scenario), caching():
            stage(progress, say("Fitting the model"), 0.05)
            with self._fitting[level != self.quick_level]:
                if level not in loaded.fitted:
                    loaded.fitted[level] = twpop.fit(loaded.data, level=level)
            if made_meanwhile := loaded.results.get(key):
                return made_meanwhile
            made = twpop.project(loaded.fitted[level], resolved, progress=progress, area=form.county or None)
            return loaded.results.keep(key, results_of(made))

    def kept(self, name: str) -> Results:
        """A forecast that was saved under this name."""
        record = self.forecasts / stem(name) / RECORD
        stamp = (record, record.exists() and record.stat().st_mtime_ns)
        opened = self._opened
        if opened is None or opened[0] != stamp:
            self._opened = opened = stamp, results_of(record.parent)
        return opened[1]

    def named(self, form: Form) -> Results:
        """The result under the name that the screen and the files give it: the user's own, if there is one."""
        results = self.results(form)
        scenario = results.run["scenario"]
        name = scenario["name"]
        if form.name or form.changes or form.workbook:
            own = (form.name or "what-if") if form.edited else "unedited"
            name = f"{own}+{form.variant}" if form.variant else own
        return (
            results
            if name == scenario["name"]
            else replace(results, run=results.run | {"scenario": scenario | {"name": name}})
        )

    def to_take_away(self, form: Form, with_record: bool) -> Results:
        """The named result, perhaps with the model's track record."""
        loaded = self._current()
        results = self.named(form)
        tables = dict(results.tables)
        scenario = self.scenario(form.trend()).scenario
        if with_record:
            key = form.county + scenario.model_dump_json()
            record = loaded.records.get(key)
            if record is None:
                with self._turn(scenario), caching():
                    record = loaded.records.keep(key, track_record(loaded.data, results.tree, scenario))
            tables["record"] = record[record["area"].isin(results.tree.codes)]
        return replace(results, tables=tables)
