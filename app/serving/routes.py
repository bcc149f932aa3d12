"""The page and its requests. Each request carries its whole form, so tabs share nothing but the data."""

from typing import Any, Literal

from flask import Blueprint, Response, abort, request
from pydantic import BaseModel

import twpop
from twpop.data.reading.catchments import read_catchments
from twpop.maps.payload import Contents, village_links
from twpop.maps.report import SHARED_SCRIPTS, filled
from twpop.messages import language, say
from twpop.messages.errors import InputError
from twpop.options import one_year
from twpop.regions.names import AreaFinder
from twpop.regions.villages import has_villages
from twpop.serving import saved, uploads
from twpop.serving.answers import answer
from twpop.serving.forms import MARK, Form, as_form, as_toml
from twpop.serving.jobs import Jobs
from twpop.serving.takeaways import KINDS, takeaway
from twpop.serving.workspace import Workspace

SCRIPTS = (*SHARED_SCRIPTS, "serve-requests.js", "serve-form.js", "serve-answer.js", "serve-data.js", "serve.js")
NO_FORECAST = {"years": [0], "areas": [], "scopes": [0], "run": {"sample": False}}


class Asked(BaseModel):
    form: Form
    place: str = ""
    question: Literal["entrants", "old", "households", "moves", "population"] = "population"
    year: int | None = None


def _asked() -> Asked:
    return Asked.model_validate_json(request.get_data())


def asking(workspace: Workspace, jobs: Jobs) -> Blueprint:
    routes = Blueprint("asking", __name__)

    @routes.get("/")
    @routes.get("/report-<county>.html")
    def page(county: str = "") -> str:
        try:
            atlas = workspace.result(Form(to=request.args.get("to", type=int), villages=bool(county)))._atlas
        except InputError as error:
            if county or "to" in request.args:
                raise
            return filled("serve.html", SCRIPTS, NO_FORECAST | {"problems": error.problems[:20], "lang": language()})
        contents = Contents(atlas)
        if (root := atlas.tree.position.get(county, 0)) not in contents.counties and county:
            abort(404)
        data = contents.of_page(root)
        if not county:
            data |= village_links(workspace.data.tree, {area["code"]: n for n, area in enumerate(data["areas"])})
        return filled("serve.html", SCRIPTS, data | {"lang": language()})

    @routes.post("/api/answer")
    def ask() -> dict[str, Any]:
        asked = _asked()
        return answer(workspace.result(asked.form), workspace.result(asked.form.trend()), asked.place, asked.question)

    @routes.post("/api/ranges")
    def ranges() -> dict[str, str]:
        form = _asked().form
        return {"job": jobs.start(lambda progress: repr(workspace.result(form, progress)))}

    @routes.route("/api/jobs/<name>", methods=["GET", "DELETE"])
    def job(name: str) -> dict[str, Any]:
        found = jobs.get(name) or abort(404)
        if request.method == "DELETE":
            found.cancelled.set()
        return found.seen()

    @routes.post("/api/download/<kind>")
    def download(kind: str) -> Response:
        asked = _asked()
        if kind == "scenario":
            return Response(as_toml(workspace.scenario(asked.form).scenario, asked.form.name), mimetype="text/plain")
        if kind not in KINDS:
            abort(404)
        result = workspace.to_take_away(asked.form, with_record=kind in ("brief", "atlas"))
        content = takeaway(kind, result, asked.place, asked.question, asked.year or result.run["end_year"])
        return Response(content, mimetype="application/octet-stream")

    @routes.route("/api/scenarios", methods=["GET", "POST"])
    def scenarios() -> dict[str, list[str]]:
        if request.method == "POST":
            if not (form := _asked().form).name:
                raise InputError(f"{MARK}name{MARK}: {say('Give the scenario a name.')}")
            workspace.result(form)
            saved.save_scenario(workspace.scenarios, form.name, as_toml(workspace.scenario(form).scenario, form.name))
        return {"names": list(saved.saved_scenarios(workspace.scenarios))}

    @routes.get("/api/scenario")
    def scenario() -> dict[str, Any]:
        found = saved.saved_scenarios(workspace.scenarios).get(request.args.get("name", "")) or abort(404)
        return as_form(found, workspace.quick_level, workspace.scenarios).model_dump()

    @routes.post("/api/catchments")
    def catchments() -> dict[str, Any]:
        tree = workspace.data.tree
        with uploads.received(request.files.getlist("files")[:1]) as (path,):
            groups = read_catchments(path, AreaFinder(tree)).groups
            name = saved.save_catchments(workspace.scenarios, path)
        first = tree.position[next(iter(groups[0].members))]
        county = tree.codes[tree.enclosing([first], "county")[0]] if has_villages(tree) else None
        return {"catchments": name, "county": county}

    return routes


def about_data(workspace: Workspace, jobs: Jobs) -> Blueprint:
    routes = Blueprint("data", __name__)

    @routes.get("/api/data")
    def review() -> dict[str, Any]:
        return {"folder": str(workspace.folder), **vars(twpop.check(workspace.chosen))}

    @routes.post("/api/import")
    def import_files() -> dict[str, list[str]]:
        chosen = {name: name in request.form for name in ("accept", "replace", "villages")}
        with uploads.received(request.files.getlist("files")) as paths:
            return {
                "lines": uploads.imported(
                    paths, workspace.folder, year=one_year(request.form.get("year") or None), **chosen
                )
            }

    @routes.post("/api/fetch")
    def fetch() -> dict[str, str]:
        moves, villages = (name in request.form for name in ("moves", "villages"))
        return {
            "job": jobs.start(
                lambda progress: str(twpop.fetch(workspace.folder, moves=moves, villages=villages, progress=progress))
            )
        }

    return routes
