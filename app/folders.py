"""Building and checking a data folder, and starting a scenario."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from twpop.data.folder import Dataset, own_folder, read_folder, usual_folder
from twpop.data.importing.files import import_into
from twpop.data.importing.merge import Changes
from twpop.data.progress import Progress
from twpop.data.reading.recipe import Recipe, read_recipe, recipe_from
from twpop.data.reading.sheet import Reading
from twpop.data.review import Review, review
from twpop.data.writing.journal import undo_last, undone
from twpop.forecast import project
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.runtime.options import PathArgument, Years, as_file, as_list, one_year, write_bytes, year_list
from twpop.topics import TOPICS


def _writable(data: PathArgument | None) -> Path:
    folder = own_folder() if data is None else Path(data).expanduser()
    if folder.is_file():
        raise InputError(say("{folder} is a file. Give a folder as --data.", folder=folder))
    return folder


def would_forecast(data: Dataset) -> None:
    """Raises what a run on these data would raise."""
    project(data, to=data._base_years[-1] + 1)


def undo(data: PathArgument | None = None) -> str:
    """Take back the last import or fetch, and say what that was. A file that was edited since is never overwritten."""
    step = undo_last(_writable(data))
    return undone(step)


def check(data: PathArgument | None = None) -> Review:
    """What a data folder holds, what will be assumed, what looks wrong, and every problem that stops a forecast."""
    return review(*read_folder(usual_folder(data)))


def import_files(
    files: PathArgument | pd.DataFrame | Sequence[PathArgument | pd.DataFrame],
    data: PathArgument | None = None,
    *,
    replace: bool = False,
    year: int | None = None,
    villages: bool = False,
    add_up: str | Sequence[str] | None = None,
    recipe: Mapping[str, Any] | PathArgument | None = None,
    preview: bool = False,
    publisher: str | None = None,
) -> Changes:
    """Merge files or folders into a data folder. Conflicts stop it, unless `replace`. `year` dates undated tables.

    `villages` keeps villages apart. `add_up` names the columns of further breakdowns, whose rows are to be summed.
    `recipe` says what the tables mean, as a dictionary or a TOML file, and the folder remembers it. With `preview`,
    nothing is changed. `publisher` is whom documents cite for these tables.
    """
    if publisher is not None and not (
        isinstance(publisher, str) and publisher.strip() and "".join(publisher.split()).isprintable()
    ):
        raise InputError(say("Give the publisher's name on one line, or leave it out."))
    provisions = tuple(kind for topic in TOPICS for kind in topic.provisions)
    reading = Reading(
        provisions=provisions,
        year=one_year(year),
        foreign=True,
        villages=villages,
        add_up=tuple(as_list(add_up)),
        recipe=_recipe(recipe),
        publisher=" ".join((publisher or "").split()),
    )
    paths = [Path(as_file(file)).expanduser() for file in as_list(files)]
    return import_into(_writable(data), paths, replace, reading, would_forecast, preview)


def _recipe(given: Mapping[str, Any] | PathArgument | None) -> Recipe:
    if given is None or isinstance(given, Mapping):
        return recipe_from(given or {}, say("The recipe"))
    return read_recipe(Path(given).expanduser())


def fetch(
    data: PathArgument | None = None,
    *,
    years: Years = None,
    url: str | None = None,
    moves: bool = True,
    pace: float | None = None,
    timeout: float = 30.0,
    ca_bundle: PathArgument | None = None,
    progress: Progress = False,
    villages: bool = False,
    schools: bool = True,
    public_copy: bool = False,
) -> Changes:
    """Build or update a data folder from the ministries. `pace` is the seconds between requests.

    `public_copy` takes the monthly workbooks from a volunteer's copy. If anything fails, the rest is still written, and
    a ServiceError names what was not.
    """
    from twpop.data.fetching.client import Client  # httpx is slow to import
    from twpop.data.fetching.services import REGISTER
    from twpop.data.fetching.update import update_folder

    if not 0 <= (pace or 0) <= 60 or not 0 < timeout <= 3600:
        raise InputError(say("Give --pace from 0 to 60 seconds, and --timeout from 1 to 3600."))
    client = Client(url or REGISTER, pace, timeout, None if ca_bundle is None else str(ca_bundle))
    return update_folder(
        _writable(data),
        client,
        url,
        year_list(years) or None,
        moves,
        villages,
        schools,
        public_copy,
        progress,
        would_forecast,
    )


def init(path: PathArgument = "scenario.toml") -> Path:
    """Write a commented starter scenario, unless the file exists."""
    if Path(path).exists():
        raise InputError(say("{path} exists already. Choose another name.", path=path))
    write_bytes((Path(__file__).parent / "scenarios" / "starter.toml").read_bytes(), path)
    return Path(path)
