"""The page and its requests. Each request carries its whole form, so tabs share nothing but the data."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from flask import Blueprint, Response, abort, redirect, request
from pydantic import AfterValidator, BaseModel
from werkzeug.exceptions import NotFound

import twpop
from twpop.data.importing.provisions import read_as_remembered
from twpop.data.progress import Progress
from twpop.data.reading.shapes import holds_shapes
from twpop.documents.atlas import Contents, village_links
from twpop.maps.report import SHARED_SCRIPTS, asset, filled
from twpop.messages import language, say
from twpop.messages.errors import SHOWN, InputError
from twpop.page import saved, uploads
from twpop.page.answers import answer
from twpop.page.forms import Form, what_ifs
from twpop.page.holders import county_holding, group_on_screen
from twpop.page.jobs import Jobs
from twpop.page.saved_routes import SIMULATIONS, add_saving, scenario_file
from twpop.page.screen import OWN, Screen, question_named, questions
from twpop.page.service_boxes import Service
from twpop.page.supply_preview import preview
from twpop.page.takeaways import KINDS, WITH_RECORD, downloads, takeaway
from twpop.page.workbooks import keep_workbook, kept_workbook
from twpop.page.workspace import Workspace
from twpop.regions.names import AreaFinder
from twpop.regions.tree import GROUP_LEVEL
from twpop.regions.villages import has_villages, is_village
from twpop.result import Result
from twpop.results.run import Results
from twpop.results.view import View
from twpop.scenarios.groups import read_groups
from twpop.scenarios.keys import LOCAL_VARIANTS, VARIANTS
from twpop.scenarios.workbook.meeting import checked_against
from twpop.scenarios.workbook.opening import holds_assumptions
from twpop.topics import TOPICS
from twpop.topics.services.pasted import as_pasted
from twpop.topics.services.supply import SUPPLY
from twpop.topics.topic import Entry, OnScreen, Topic

ASSETS = Path(__file__).parent / "assets"
OWN_SCRIPTS = (
    "requests.js",
    "actions.js",
    "place.js",
    "form.js",
    "listings.js",
    "service_form.js",
    "catchment.js",
    "saving.js",
    "workbook.js",
    "asking.js",
    "leads.js",
    "answer.js",
    "details.js",
    "people.js",
    "takeaways.js",
    "data.js",
    "recipe.js",
    "sheet.js",
)
NO_FORECAST = {"years": [0], "areas": [], "scopes": [0], "run": {"sample": False}}


def _is_question(key: str) -> str:
    if key not in questions() and not key.startswith(OWN):
        raise ValueError(key)
    return key


def _entry(entry: Entry, topic: Topic) -> dict[str, Any]:
    first = asdict(entry.first) if isinstance(entry.first, OnScreen) else entry.first
    return {
        "slot": entry.slot,
        "label": entry.label.both(),
        "first": first,
        "firstForNation": entry.first_for_nation,
        "listing": topic.name if entry.listed else None,
    }


def _declared(results: Results) -> dict[str, Any]:
    """The questions and the topics' what-ifs that these results can answer."""
    present = {"", *results.indicators, *results.tables}
    asked = [question for question in questions().values() if present & set(question.indicators)]
    topic_of = {what_if.kind: topic for topic in TOPICS for what_if in topic.what_ifs}
    return {
        "questions": {
            question.key: {
                "label": question.label.both(),
                "whatIfs": question.what_ifs,
                "wording": question.wording and question.wording.both(),
                "download": question.download and [question.download.ending, question.download.label.both()],
            }
            for question in asked
        },
        "sections": {"findings": say("Main findings").both(), "method": say("Method and assumptions").both()}
        | {topic.name: topic.label.both() for topic in TOPICS}
        | {"parts": say("Its parts").both()},
        "whatIfs": {
            what_if.kind: {
                "label": what_if.label.both(),
                "rows": [[_entry(entry, topic_of[what_if.kind]) for entry in row] for row in what_if.rows],
            }
            for what_if in what_ifs().values()
            if what_if.needs in present
        },
    }


class Asked(BaseModel):
    form: Form
    place: str = ""
    question: Annotated[str, AfterValidator(_is_question)] = "population"
    charted: str = ""
    """The indicator that is charted and mapped, if not the question's own."""
    year: int | None = None
    shown: list[str] = []
    """The codes of the areas on the map."""
    beside: str = ""
    """The name of a forecast that was kept. Otherwise a what-if is set beside the trend."""
    variants: bool = False
    """Whether NDC's three variants are shown too."""
    local_variants: bool = False
    """Whether the three variants of local migration are shown too, each with the form's own what-ifs."""
    sections: list[str] = []


def _asked() -> Asked:
    return Asked.model_validate_json(request.get_data())


def _page(data: dict[str, Any]) -> str:
    scripts: list[str | Path] = [*SHARED_SCRIPTS, "points.js", *(ASSETS / name for name in OWN_SCRIPTS)]
    for topic in TOPICS:
        scripts += [topic.script] if isinstance(topic.script, Path) else topic.script
    scripts.append(ASSETS / "start.js")
    style = asset(ASSETS / "local.css") + asset(ASSETS / "answer.css")
    style += asset(ASSETS / "sheet.css") + asset("points.css")
    style += asset(ASSETS / "actions.css") + asset(ASSETS / "listings.css") + asset(ASSETS / "services.css")
    return filled(ASSETS / "local.html", scripts, data | {"lang": language()}, style)


def _screen(workspace: Workspace, asked: Asked, results: Results) -> Screen:
    form = asked.form
    beside = []
    if asked.beside:
        beside = [workspace.kept(asked.beside)]
    elif form.changes or form.extends != "trend" or form.workbook:
        beside = [workspace.named(form.reference().model_copy(update={"name": ""}))]
    names = (f"ndc2026-{variant}" for variant in VARIANTS if asked.variants)
    variants = [
        workspace.results(form.trend().model_copy(update={"extends": name})) for name in names if name != form.extends
    ]
    for name in LOCAL_VARIANTS if asked.local_variants else ():
        variants.append(workspace.named(form.model_copy(update={"variant": name, "simulations": 0})))
    view = View.of(results, asked.place, asked.year, beside)
    tree = results.tree
    shown = [tree.position[code] for code in asked.shown if code in tree.position]
    parts = results.parts(view.area)
    around = parts if len(parts) else results.parts(tree.lineage(view.area)[:2][-1])
    question = question_named(asked.question, results, asked.charted)
    screen = Screen(view, question, np.array(shown or around, np.int64), variants, asked.sections)
    if asked.question != "course" or not asked.beside or screen.not_kept:
        return screen
    if workspace.data.sample and _ends_by(workspace.data, beside[0].years[0]):
        return screen  # which says why, since no months can be added to the sample
    kept = Result(beside[0])
    here = twpop.track(kept, workspace.data, area=view.code)
    return replace(screen, tracking=here, everywhere=twpop.track(kept, workspace.data))


def _ends_by(data: "twpop.Dataset", year: int) -> bool:
    return all(data.years(table)[-1] <= year for table in data.tables)


def _holder(view: View) -> str | None:
    """The code of the area within which a group is mapped."""
    tree = view.results.tree
    return tree.codes[county_holding(view.results, view.area)] if tree.levels[view.area] == GROUP_LEVEL else None


def asking(workspace: Workspace, jobs: Jobs) -> Blueprint:
    routes = Blueprint("asking", __name__)

    @routes.get("/")
    @routes.get("/report-<county>.html")
    def page(county: str = "") -> Any:
        """After a change of the data, a county's page or a last year may be no more. The address keeps the rest."""
        try:
            return page_of(county)
        except (InputError, NotFound):
            if "since" not in request.args:
                raise
            return redirect("/")

    def page_of(county: str) -> str:
        version = workspace.version
        if county and county not in workspace.data.tree.position:
            abort(404)
        try:
            results = workspace.results(Form(to=request.args.get("to", type=int), villages=bool(county), county=county))
        except InputError as error:
            if county or "to" in request.args:
                raise
            return _page(NO_FORECAST | {"problems": [record.worded() for record in error.records[:SHOWN]]})
        contents = Contents(results)
        root = results.tree.position.get(county, 0)
        if root not in contents.counties and county:
            abort(404)
        data = contents.of_page(root)
        if not county:
            data |= village_links(workspace.data.tree, {area["code"]: n for n, area in enumerate(data["areas"])})
        tree = results.tree
        larger = [area for area in range(len(tree)) if not is_village(tree, area)]
        names = sorted({names[area] for names in (tree.codes, tree.names, tree.names_en) for area in larger})
        return _page(data | _declared(results) | {"version": version, "areaNames": names, "trajectories": SIMULATIONS})

    @routes.post("/api/answer")
    def ask() -> dict[str, Any]:
        asked = _asked()
        versions = {
            "data": workspace.version,
            "scenario": saved.stem(workspace.scenario(asked.form).scenario.model_dump_json())[-12:],
        }
        screen = _screen(workspace, asked, workspace.named(asked.form))
        return answer(screen) | {"versions": versions, "holder": _holder(screen.view)}

    @routes.post("/api/listings")
    def listings() -> dict[str, Any]:
        asked = _asked()
        results = workspace.results(Form(to=asked.form.to))
        township = View(results, results.tree.position.get(asked.place[:8], 0), 0)
        return {topic.name: topic.listing(township) for topic in TOPICS if topic.listing}

    @routes.post("/api/supply")
    def supply() -> dict[str, str]:
        """An office's table, as the lines of the form's box, under a heading that says what they count."""
        finder = AreaFinder(workspace.data.tree)
        notes = list[str]()
        with uploads.received(request.files.getlist("files")) as (path, *_):
            table = read_as_remembered(path, workspace.folder, finder, SUPPLY, notes)
        return {"lines": as_pasted(table, finder), "supply_in": table.measure, "notes": " ".join(map(str, notes))}

    @routes.post("/api/supply/preview")
    def supply_preview() -> dict[str, Any]:
        data = workspace.data
        return preview(Service.model_validate_json(request.get_data()), AreaFinder(data.tree), data.folder)

    def forecasting(*forms: Form) -> dict[str, str]:
        def work(progress: Progress) -> list[str]:
            for form in forms:
                workspace.results(form, progress)
            return []

        return {"job": jobs.start(work)}

    @routes.post("/api/ranges")
    def ranges() -> dict[str, str]:
        form = _asked().form
        return forecasting(form)

    @routes.post("/api/prepare")
    def prepare() -> dict[str, str]:
        """Make the forecasts that an answer needs, as a job that can be watched and cancelled."""
        form = _asked().form
        workspace.scenario(form)
        return forecasting(form.reference(), form)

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
            return Response(scenario_file(workspace, asked.form), mimetype="text/plain")
        if kind not in KINDS and kind not in downloads():
            abort(404)
        results = workspace.to_take_away(asked.form, with_record=kind in WITH_RECORD)
        content = takeaway(kind, _screen(workspace, asked, results))
        return Response(content, mimetype="application/octet-stream")

    add_saving(routes, workspace, jobs)

    @routes.post("/api/group")
    def group() -> dict[str, Any]:
        """It leaves the what-ifs out, so that one can be added while another is unfinished."""
        asked = _asked()
        results = workspace.results(asked.form.reference())
        return group_on_screen(results, results.finder.find(asked.place))

    @routes.post("/api/workbook")
    def workbook() -> dict[str, Any]:
        """A file that was dropped anywhere on the page may be data, and then gets an empty answer."""
        with uploads.received(request.files.getlist("files")) as (path, *others):
            if "perhaps" in request.form and (others or not holds_assumptions(path)):
                return {}
            name = keep_workbook(workspace.scenarios, path)
        kept = kept_workbook(workspace.scenarios, name)
        checked_against(kept, workspace.data, kept.contents.scenario["base"] or workspace.data._base_years[-1])
        return {"workbook": name, "to": kept.contents.end_year, "edits": len(kept.edits)}

    @routes.post("/api/catchments")
    def catchments() -> dict[str, Any]:
        tree = workspace.data.tree
        with uploads.received(request.files.getlist("files")) as (path, *others):
            if others:
                raise InputError(say("Choose one file, or the parts of one shapefile."))
            groups, people = read_groups(path, AreaFinder(tree), workspace.data.shapes, notes := list[str](), [])
            outlined = holds_shapes(path)
            name = (
                saved.save_outlines(workspace.scenarios, groups, people)
                if outlined
                else saved.save_catchments(workspace.scenarios, path)
            )
        first = tree.position[next(iter(groups[0].members))]
        county = tree.codes[tree.enclosing([first], "county")[0]] if has_villages(tree) else None
        group = groups[0].code if outlined else ""
        zoned = groups[0].zones is not None
        return {"catchments": name, "county": county, "group": group, "notes": notes, "zoned": zoned}

    return routes
