"""Migration. The engine forecasts it, so this declares only how it is shown."""

from twpop.documents.areas import movers_section
from twpop.maps.estimates import TOTALS
from twpop.maps.indicators import Indicator, Shown
from twpop.messages import say
from twpop.topics.topic import Asking, Topic

TOPIC = Topic(
    name="moves",
    label=say("Moves"),
    indicators=(
        Indicator(
            "net_migration",
            say("Net migration"),
            "diverging",
            other_names="淨遷徙 社會增加",
            rival="no_change",
            rests_on=TOTALS,
        ),
        Indicator(
            "net_migration_rate",
            say("Net migration rate"),
            "diverging",
            1,
            "‰",
            adds_up=False,
            rival="no_change",
            rests_on=TOTALS,
            shown_in=Shown.MAP,
        ),
    ),
    section=movers_section,
    questions=(Asking("moves", say("Moves"), ("net_migration",), "net_migration_rate"),),
)
