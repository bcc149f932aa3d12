"""What the server keeps between requests: the data, the fitted model and recent results."""

import hashlib
import threading
from contextlib import nullcontext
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
from twpop.page.saved import stem
from twpop.regions.villages import has_villages
from twpop.result import results_of
from twpop.results.run import Results
from twpop.runtime.cache import caching
from twpop.scenarios.files import Resolved

USUAL_YEARS = 25
MOST_AREAS = 20_000
"""In all the results that are kept. Each result counts for 2,000 more than it has."""


@dataclass
class _Loaded:
    stamp: object
    data: Dataset
    fitted: dict[str | None, Fitted] = field(default_factory=dict)
    results: dict[str, Results] = field(default_factory=dict)
    """By their scenario, so that no request can be given another's."""
    records: dict[str, pd.DataFrame] = field(default_factory=dict)


class Workspace:
    def __init__(self, data: Path | None) -> None:
        self.chosen = data
        self._lock = threading.RLock()
        self._villages = threading.Lock()
        """A forecast of villages takes 2 GiB, so only one is made at a time."""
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

    def results(self, form: Form, progress: Progress = False) -> Results:
        loaded = self._current()
        resolved = self.scenario(form)
        key = form.county + resolved.scenario.model_dump_json()
        level = resolved.scenario.level
        result = loaded.results.get(key)
        if result is None:
            stage(progress, say("Waiting for its turn"), 0)
            with self._villages if level != self.quick_level else nullcontext():
                stage(progress, say("Fitting the model"), 0.05)
                with self._fitting[level != self.quick_level], caching():
                    if level not in loaded.fitted:
                        loaded.fitted[level] = twpop.fit(loaded.data, level=level)
                with caching():
                    result = loaded.results.get(key) or results_of(
                        twpop.project(loaded.fitted[level], resolved, progress=progress, area=form.county or None)
                    )
        with self._lock:
            loaded.results.pop(key, None)
            loaded.results[key] = result
            while (
                len(loaded.results) > 2 and sum(len(each.tree) + 2000 for each in loaded.results.values()) > MOST_AREAS
            ):
                del loaded.results[next(iter(loaded.results))]
        return result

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
            if key not in loaded.records:
                with caching():
                    loaded.records[key] = track_record(loaded.data, results.tree, scenario)
            record = loaded.records[key]
            tables["record"] = record[record["area"].isin(results.tree.codes)]
        return replace(results, tables=tables)
