import threading
from types import SimpleNamespace

import numpy as np
import pytest

from support.years import model_of
from twpop.model.choices import Choices
from twpop.model.events import Event, Refusal
from twpop.model.figures import Figure, Outcome
from twpop.model.forecast import Forecast, forecast


@pytest.fixture
def forecast_of():
    """Two years' forecast of three townships, with these topics and their `plans`."""
    model = model_of()

    def run(plans=None, **topics):
        return forecast(model, Choices(np.array([2026, 2027]), model.history.tree, topics=plans or {}), topics or None)

    return run


def test_a_forecast_without_topics_is_the_projection_alone(forecast_of):
    made = forecast_of()
    assert made.projection.population.shape == (3, 3, 2, 101)
    assert (made.outcomes, made.figures) == ({}, {})


def test_a_topic_gets_the_projection_its_own_plan_and_the_outcomes_before_it(forecast_of):
    def follow(projection, plan, earlier):
        return Outcome(detail=(projection, plan, list(earlier)))

    made = forecast_of({"homes": "a plan"}, homes=follow, care=follow)
    assert made.outcomes["homes"].detail[0] is made.projection
    assert [outcome.detail[1:] for outcome in made.outcomes.values()] == [("a plan", []), (None, ["homes"])]


def test_a_topic_does_not_wait_for_one_that_it_does_not_read(forecast_of):
    second_is_done = threading.Event()
    made = forecast_of(
        first=lambda *_: Outcome(detail=second_is_done.wait(60)),
        second=lambda *_: second_is_done.set(),
        third=lambda _projection, _plan, earlier: Outcome(detail=(earlier["first"].detail, "second" in earlier)),
    )
    assert {name: outcome.detail for name, outcome in made.outcomes.items()} == {"first": True, "third": (True, False)}


def test_of_two_refusals_the_earlier_topics_is_raised_whichever_came_first(forecast_of):
    second_has_failed = threading.Event()

    def first(*_):
        second_has_failed.wait(60)
        raise Refusal("first", {})

    def second(*_):
        second_has_failed.set()
        raise Refusal("second", {})

    with pytest.raises(Refusal) as raised:
        forecast_of(first=first, second=second)
    assert raised.value.kind == "first"


def test_a_topic_without_its_tables_is_left_out_and_the_next_still_runs(forecast_of):
    assert list(forecast_of(homes=lambda *_: None, care=lambda *_: Outcome()).outcomes) == ["care"]


def test_a_forecast_gathers_all_figures_and_puts_the_projections_events_first():
    stock, built, beds = (Figure(np.zeros((1, 1))) for _ in range(3))
    outcomes = {
        "homes": Outcome({"stock": stock, "built": built}, events=[Event("second"), Event("third")]),
        "care": Outcome({"beds": beds}, events=[Event("fourth")]),
    }
    made = Forecast(SimpleNamespace(events=[Event("first")]), outcomes)
    assert list(made.figures) == ["stock", "built", "beds"] and made.figures["built"] is built
    assert [event.kind for event in made.events] == ["first", "second", "third", "fourth"]
