"""The requests of the Data tab."""

import hashlib
import threading
from typing import IO, Any

from flask import Blueprint, request
from pydantic import TypeAdapter

import twpop
from twpop.data.blocks import LABEL, blocks_in
from twpop.data.checklist import ADVICE
from twpop.data.folder import Dataset, read_folder, usual_folder
from twpop.data.importing.files import remove_from
from twpop.data.progress import Progress
from twpop.data.reading.blocks import BLOCKS
from twpop.data.reading.recipe import Recipe, recipe_from
from twpop.data.review import review
from twpop.data.writing.journal import steps, undo_last
from twpop.folders import would_forecast
from twpop.messages import say, verbatim, worded
from twpop.messages.errors import InputError
from twpop.page import uploads
from twpop.page.history import step_words, undone_words
from twpop.page.jobs import Jobs
from twpop.page.sheets import sheet_view
from twpop.page.workspace import Workspace
from twpop.runtime.options import one_year
from twpop.topics import glossary


def _digest(stream: IO[bytes]) -> str:
    stream.seek(0)
    return hashlib.sha256(stream.read()).hexdigest()


def _recipe() -> Recipe:
    """What the user changed in the sheet's editor."""
    return recipe_from(TypeAdapter(dict[str, Any]).validate_json(request.form.get("recipe", "{}")), say("The recipe"))


def _blocks(data: Dataset) -> list[list[Any]]:
    """Their line among the tables. A file that cannot be read has no years, and is among the problems."""
    try:
        rows = blocks_in(data)
    except InputError:
        return [[BLOCKS, LABEL.into(), []]]
    return [] if rows is None else [[BLOCKS, LABEL.into(), sorted(rows["year"].unique().tolist())]]


def about_data(workspace: Workspace, jobs: Jobs) -> Blueprint:
    routes = Blueprint("data", __name__)
    withheld = threading.Event()  # set while the last download ended without the ministry's workbooks

    @routes.get("/api/version")
    def version() -> dict[str, str]:
        return {"version": workspace.version}

    @routes.get("/api/data")
    def state() -> dict[str, Any]:
        folder = usual_folder(workspace.chosen)
        data, problems = read_folder(folder)
        labels = glossary().tables
        own = folder == workspace.folder
        found = vars(review(data, problems)).copy()
        return {
            "folder": str(workspace.folder),
            "sample": not own,
            "version": workspace.version,
            "steps": [[step.when, step_words(step)] for step in steps(workspace.folder)[::-1]],
            "tables": [[name, labels.get(name, verbatim(name)).into(), data.years(name)] for name in data.tables if own]
            + _blocks(data),
            "offer_copy": withheld.is_set(),
            "checklist": [list(map(worded, wanted)) for wanted in found.pop("checklist")],
            "checklist_advice": ADVICE.into(),
            **{part: list(map(worded, lines)) for part, lines in found.items()},
        }

    @routes.post("/api/import")
    def import_files() -> dict[str, Any]:
        """A preview has a name, from its files, its options and the data. Only that preview can be accepted."""
        options: dict[str, Any] = {name: name in request.form for name in ("replace", "villages")}
        options |= {"year": one_year(request.form.get("year") or None), "add_up": request.form.get("add_up") or None}
        options["recipe"] = _recipe().as_data()
        with uploads.received(request.files.getlist("files")) as paths:
            sent = [_digest(upload.stream) for upload in request.files.getlist("files")]
            preview = hashlib.sha256(repr([sent, options, workspace.version]).encode()).hexdigest()
            if request.form.get("accept", preview) != preview:
                raise InputError(say("The files or the data have changed since the preview. Choose the files again."))
            options["publisher"] = request.form.get("publisher", "").strip() or None  # it changes no figure
            lines = uploads.imported(paths, workspace.folder, "accept" in request.form, **options)
        return {"lines": list(map(worded, lines)), "preview": preview}

    @routes.post("/api/sheet")
    def sheet() -> dict[str, Any]:
        form = request.form
        year = one_year(form.get("year") or None)
        with uploads.received(request.files.getlist("files")) as (path, *_):
            return sheet_view(path, workspace.folder, _recipe(), year, form.get("shown", ""), form.get("rows", 0, int))

    def require_current() -> None:
        if request.headers.get("X-Twpop-Data", workspace.version) != workspace.version:
            raise InputError(say("The data have changed meanwhile. Look at the list again."))

    @routes.post("/api/undo")
    def undo() -> dict[str, list[str]]:
        require_current()
        return {"lines": [undone_words(undo_last(workspace.folder))]}

    @routes.post("/api/remove")
    def remove() -> dict[str, list[str]]:
        require_current()
        remove_from(workspace.folder, request.form["table"], one_year(request.form.get("year") or None), would_forecast)
        return {"lines": [say("Removed. Undo puts it back.")]}

    @routes.post("/api/fetch")
    def fetch() -> dict[str, str]:
        from twpop.data.fetching.shortfall import WorkbooksWithheld  # httpx is slow to import

        options: dict[str, Any] = {
            name: name in request.form for name in ("moves", "villages", "schools", "public_copy")
        }

        def download(progress: Progress) -> list[str]:
            withheld.clear()
            try:
                return str(twpop.fetch(workspace.folder, progress=progress, **options)).splitlines()
            except WorkbooksWithheld:
                withheld.set()
                raise

        return {"job": jobs.start(download)}

    return routes
