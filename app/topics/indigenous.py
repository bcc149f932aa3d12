"""Indigenous people, who qualify for long-term care at 55. They are shown in groups of ages only."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated

from pydantic import Field

from twpop.core.arrays import AGES
from twpop.data.declaring import ByHand, CountFigure, Table
from twpop.messages import Text, say
from twpop.messages.records import Record
from twpop.model.events import Event
from twpop.model.figures import Figure, Outcome, at_most
from twpop.model.indigenous import ELDER, MORTALITY_FACTOR, project_indigenous
from twpop.model.projection import Projection
from twpop.results.compared import difference_in
from twpop.results.estimates import Basis
from twpop.results.findings import change
from twpop.results.indicators import Indicator, Shown
from twpop.results.reports import Report, ResultsSoFar
from twpop.results.run import Results
from twpop.results.scope import Account, Scope, figure, marked
from twpop.results.view import View
from twpop.scenarios.context import ScenarioContext
from twpop.scenarios.values import Later, Number, Section
from twpop.topics.topic import Answer, Topic

ALL, ELDERS = "indigenous", "indigenous_55_plus"
CARRIED = Basis(
    "indigenous",
    say("Indigenous people are estimated: their count is brought by cohort to the end of the base year."),
    never_counted=True,
)
_count = partial(
    Indicator,
    rests_on=CARRIED,
    appended=True,
    needs=say("a count of Indigenous people by sex and age"),
    shown_in=Shown.MAP | Shown.WORKBOOK,
)


class IndigenousKeys(Section):
    mortality_factor: Later[Annotated[Number, Field(ge=0.5, le=5)] | None] = None


class Keys(Section):
    indigenous: IndigenousKeys = IndigenousKeys()


def _plan(keys: Keys, context: ScenarioContext) -> float:
    if keys.indigenous.mortality_factor and not len(context.history.tables[ALL]):
        context.events.append(Event("without_effect", {"what": "[indigenous]", "lacking": say("Indigenous people")}))
    return keys.indigenous.mortality_factor or MORTALITY_FACTOR


def _assumed(scope: Scope) -> list[Text]:
    if ALL not in scope.tables or ALL not in scope.results.indicators:
        return []
    given = scope.scenario.get("indigenous", {}).get("mortality_factor")
    times = marked(say("{factor} times", factor=figure(given or MORTALITY_FACTOR)), not given)
    return [
        say(
            "Indigenous people die at {times} the nation's rates, and nobody more registers as Indigenous.", times=times
        )
    ]


def _forecast(projection: Projection, factor: float, _: Mapping[str, Outcome]) -> Outcome | None:
    history = projection.model.history
    if not len(history.tables[ALL]):
        return None
    people = project_indigenous(projection, factor)
    by_age = people.sum(2)
    elders = by_age * (AGES >= ELDER)
    figures = {
        ALL: Figure(by_age.sum(-1), by_age=by_age, at_most="population"),
        ELDERS: Figure(elders.sum(-1), by_age=elders, at_most=ALL),
    }
    counted = {"year": int(history.tables[ALL].years[-1]), "month": history.tables[ALL].month, "factor": factor}
    return Outcome(figures, events=[Event(ALL, counted)], detail=people)


def _report(_: Outcome, so_far: ResultsSoFar) -> Report:
    tree = so_far.projection.choices.tree
    known = so_far.columns
    everyone = at_most(known[ALL], known["population"], tree)
    return Report({ALL: everyone, ELDERS: at_most(known[ELDERS], everyone, tree)})


def _asked(results: Results) -> list[str]:
    return [ALL, ELDERS] if results.run["scenario"].get("indigenous", {}).get("mortality_factor") else []


def _answer(view: View) -> list[Record]:
    return [change(view, column) for column in view.has(*_asked(view.results))]


def _differences(view: View) -> list[Record]:
    return [difference_in(view, column) for column in view.has(*_asked(view.results))]


TOPIC = Topic(
    name="indigenous",
    label=say("Indigenous people"),
    indicators=(
        _count(ALL, say("Indigenous people"), other_names="原住民 原住民人口", within="population"),
        _count(ELDERS, say("Indigenous people aged 55+"), "orange", other_names="原住民長者", within=ALL),
    ),
    tables={
        ALL: Table(
            ("month", "area", "sex", "age"),
            (CountFigure("population", beside=("population", 0, 1.05)),),
            label=say("Indigenous people"),
            if_absent=say("Indigenous people are not forecast"),
            by_hand=ByHand(
                say("A forecast of Indigenous people, and of those aged 55 and over."),
                "https://www.cip.gov.tw/zh-tw/news/data-list/940F9579765AC6A0/index.html",
                say("Open the newest 原住民族人口數統計資料, and download the table by 鄉鎮市區, sex and age."),
            ),
            agency=say("Council of Indigenous Peoples"),
            subject=r"(?<!非)(?<!不含)原住民(?!族?(鄉(?!鎮市?區?別)|地?區(?![域別])))|(?<!non)(?<!non[-|])indigenous",
        )
    },
    account=Account(_assumed),
    keys=Keys,
    plan=_plan,
    forecast=_forecast,
    report=_report,
    answer=Answer(_answer, _asked, changes=lambda results: bool(_asked(results)), differences=_differences),
    notes={
        ALL: say(
            "Indigenous people start from the count of {year}-{month:02}, moved by cohort to the end of the base "
            "year. They are assumed to die at {factor:g} times the nation's rates, and nobody more is taken to "
            "register as Indigenous."
        )
    },
    repeated_notes=(ALL,),
)
