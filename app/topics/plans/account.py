"""What an appendix says of urban plans."""

from collections.abc import Iterator

from twpop.messages import Text, say
from twpop.model import settings
from twpop.results.scope import Account, Scope, clauses, figure, listed, marked
from twpop.topics.plans.indicators import INDICATORS

OF_ZONES = ("plan_ratio_assumed", "plan_without_ratios", "plan_without_homes")


def _assumed(scope: Scope) -> Iterator[Text]:
    tree = scope.results.tree
    for plan in scope.scenario.get("plans", ()):
        area = scope.find(plan["area"])
        if area is None or not _is_shown(scope, area):
            continue
        each = plan.get("floor_area_per_person")
        floor = marked(f"{figure(each or settings.FLOOR_AREA_PER_PERSON)} m²", not each)
        parts = [
            say("the planned population is {count}, as adopted, and limits nothing", count=figure(plan["population"]))
        ]
        zones = [
            say(
                "{hectares} hectares at a floor-area ratio of {ratio}%",
                hectares=figure(zone["hectares"]),
                ratio=figure(zone["floor_area_ratio"]),
            )
            for zone in plan.get("zones") or ()
        ]
        if zones:
            parts.append(say("its residential land is {zones}", zones=listed(zones)))
        if zones or (plan.get("zones") is None and scope.scenario.get("groups_file")):
            parts.append(
                say(
                    "capacity assumes that residential zones are built in full, with {floor} of floor for each person",
                    floor=floor,
                )
            )
        yield clauses(scope.named(plan["area"]), parts)
        yield from (
            note.words for note in scope.results.notes if note.kind in OF_ZONES and note.area == tree.codes[area]
        )


def _is_shown(scope: Scope, area: int) -> bool:
    """A plan's own document states it, and so does one of a wider area that gives plans' figures."""
    tree = scope.results.tree
    within = tree.inside(scope.area)[tree.inside(area)].all() and not scope.results.cut[scope.area]
    return area == scope.area or bool(within and scope.shown & {about.name for about in INDICATORS})


ACCOUNT = Account(_assumed)
