"""The requests that save, keep, open, rename and delete."""

from collections.abc import Callable
from typing import Any, Literal

from flask import Blueprint, request
from pydantic import BaseModel, ConfigDict

from twpop.data.progress import Progress, stage
from twpop.documents.folder import save_results
from twpop.messages import say
from twpop.page import saved
from twpop.page.forms import Form, as_form, as_toml, refused
from twpop.page.jobs import Jobs
from twpop.page.workspace import Workspace
from twpop.topics.scenario import resolve

SIMULATIONS = 400
"""The fewest that a kept forecast has. The page shows ranges from as many."""


class Saving(BaseModel):
    form: Form
    replace: bool = False
    watched: bool = False
    """Whether a forecast is kept by a job, in place of before the reply."""


class Naming(BaseModel):
    model_config = ConfigDict(str_max_length=200)
    name: str
    to: str = ""


def scenario_file(workspace: Workspace, form: Form) -> str:
    """It gives the page's figures through `twpop run`. A workbook's keys are settled only by running it."""
    if not form.workbook:
        return as_toml(workspace.scenario(form).scenario, form.name, form)
    settled = resolve(workspace.results(form).run["scenario"])
    return saved.sealed(as_toml(settled.scenario, form.name, form))


def _saving() -> Saving:
    saving = Saving.model_validate_json(request.get_data())
    if not saving.form.name:
        raise refused("name", say("Give the scenario a name."))
    return saving


def _keeping(workspace: Workspace, saving: Saving) -> Callable[[Progress], list[str]]:
    """The work of keeping a forecast, of every area. Without ranges it could never be judged on course."""
    form = saving.form.model_copy(update={"county": ""})
    version = workspace.version

    def work(progress: Progress) -> list[str]:
        # Totals alone give no ages, and no ranges. The quick level tells that at little cost.
        has_ages = workspace.results(Form(to=form.to), progress).has_ages
        ranged = form.model_copy(update={"simulations": max(form.simulations, SIMULATIONS) if has_ages else 0})
        workspace.results(ranged, progress)
        stage(progress, say("Checking the model against past years"), 0.8)
        results = workspace.to_take_away(ranged, with_record=True)
        stage(progress, say("Saving…"), 0.9)
        if workspace.version != version:
            raise refused("reload", say("The data have changed meanwhile, so nothing was kept. Reload the page."))
        with saved.changing(form.name):
            folder = workspace.forecasts / saved.stem(form.name)
            if folder.exists() and not saving.replace:
                raise saved.taken(form.name)
            save_results(results, folder)
        return []

    return work


def add_saving(routes: Blueprint, workspace: Workspace, jobs: Jobs) -> None:
    @routes.get("/api/scenarios")
    def scenarios() -> dict[str, Any]:
        return {"names": list(saved.saved_scenarios(workspace.scenarios))}

    @routes.get("/api/forecasts")
    def forecasts() -> dict[str, Any]:
        return {"kept": saved.kept_forecasts(workspace.forecasts), "folder": str(workspace.forecasts)}

    @routes.post("/api/scenarios")
    def save() -> Any:
        saving = _saving()
        form = saving.form
        workspace.results(form)
        stored = saved.save_scenario(workspace.scenarios, form.name, scenario_file(workspace, form), saving.replace)
        return scenarios() if stored else {"exists": True}

    @routes.post("/api/forecasts")
    def keep() -> Any:
        saving = _saving()
        workspace.scenario(saving.form)  # so that a fault of the form is shown beside its field
        if (workspace.forecasts / saved.stem(saving.form.name)).exists() and not saving.replace:
            return {"exists": True}
        work = _keeping(workspace, saving)
        if saving.watched:
            return {"job": jobs.start(work)}
        work(False)
        return forecasts()

    @routes.get("/api/scenario")
    def scenario() -> dict[str, Any]:
        found = resolve(saved.scenario_path(workspace.scenarios, request.args.get("name", "")))
        text = found.source.text
        form = saved.sealed_form(text) or as_form(found.scenario, workspace.quick_level, workspace.scenarios, text)
        return form.model_dump()

    @routes.route("/api/<any(scenarios, forecasts):kind>", methods=["PATCH", "DELETE"])
    def rename_or_delete(kind: Literal["scenarios", "forecasts"]) -> Any:
        naming = Naming.model_validate_json(request.get_data())
        folder, rename, delete, listed = {
            "scenarios": (workspace.scenarios, saved.rename_scenario, saved.delete_scenario, scenarios),
            "forecasts": (workspace.forecasts, saved.rename_forecast, saved.delete_forecast, forecasts),
        }[kind]
        with saved.changing(naming.name):
            if request.method == "DELETE":
                delete(folder, naming.name)
            elif naming.to.strip():
                rename(folder, naming.name, naming.to.strip())
            else:
                raise refused("", say("Type a name."))
        return listed()
