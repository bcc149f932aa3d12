"""What an appendix says of pupils and schools."""

from collections.abc import Iterator

from twpop.messages import Text, say
from twpop.model.choices import CLASS_SIZES
from twpop.regions.names import plain
from twpop.results.scope import Account, Scope, clauses, marked, path

SMALL = 50
"""A school with fewer pupils is small, unless the scenario says otherwise."""
ROLL_ERRORS = {"near": 4, "far": 17, "junior_near": 5, "junior_far": 19}
"""Per cent, from `benchmarks/pupils.py`. A test holds them to docs/accuracy.md."""
GRADES = {1: say("elementary entrants"), 7: say("junior-high entrants")}


def _school(scope: Scope, given: str) -> tuple[str, bool]:
    """The name of the school that a scenario means, and whether it may be in this area."""
    listed = scope.results.tables.get("school_list")
    if listed is None:
        return given, True
    wanted = plain(given)
    own = listed[listed["school"].map(plain) == wanted]
    if own.empty:  # it is given by name, perhaps after its county or township
        bare = listed["name"].map(plain).str.replace(r"^.{0,3}[縣市私國]立", "", regex=True)
        own = listed[[wanted.endswith(name) or wanted in name for name in bare]]
    if own.empty:
        return given, "area" not in scope.results.run  # a run for one county lists only its own
    name = own["name"].iloc[0] if own["school"].nunique() == 1 else given
    return name, any(map(scope.overlaps, own["area"]))


def _assumed(scope: Scope) -> Iterator[Text]:
    if "enrolment" not in scope.tables or "school_list" not in scope.results.tables:
        return
    keys = scope.scenario.get("schools", {})
    usual = {"class_size_elementary": CLASS_SIZES[0], "class_size_junior_high": CLASS_SIZES[1], "small": SMALL}
    elementary, junior, small = (
        marked(say("{count} pupils", count=keys.get(key, size)), keys.get(key, size) == size)
        for key, size in usual.items()
    )
    parts = [
        say(
            "a class holds at most {elementary} in elementary schools, and {junior} in junior high",
            elementary=elementary,
            junior=junior,
        ),
        say("a school is small with under {small}", small=small),
    ]
    yield clauses(say("Classes and small schools"), parts)
    for merger in scope.scenario.get("mergers", ()):
        school, leaves_here = _school(scope, merger["school"])
        into, comes_here = _school(scope, merger["into"])
        if leaves_here or comes_here:
            yield say("{school} is merged into {into} from {year}.", school=school, into=into, year=merger["year"])
    for intake in scope.scenario.get("intakes", ()):
        school, here = _school(scope, intake["school"])
        if here:
            who = GRADES.get(intake.get("grade"), say("entrants"))
            yield clauses(school, [say("{entrants} are {path}", entrants=who, path=path(intake["pupils"]))])


def _method(scope: Scope) -> Iterator[Text]:
    if "enrolment" in scope.tables:
        yield from scope.notes("pupils", "elementary_counted_earlier", "junior_counted_earlier")


def _record(scope: Scope) -> Iterator[Text]:
    if "enrolment" not in scope.tables or "school_list" not in scope.results.tables or not scope.results.finder.taiwan:
        return
    yield say(
        "In back-tests of Taiwan's schools, one school's roll 1 to 3 years ahead was out by {near}% in "
        "elementary schools and {junior_near}% in junior high. From 6 years ahead, it was out by {far}% and "
        "{junior_far}%. These are means weighted by pupils.",
        **ROLL_ERRORS,
    )


ACCOUNT = Account(_assumed, _method, record=_record)
