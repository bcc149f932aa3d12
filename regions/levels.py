"""What the levels of areas are called."""

from twpop.messages import Text, bilingual, say, verbatim

LEVELS = {
    "nation": say("Nation"),
    "region": say("Regions"),
    "county": say("Counties"),
    "township": say("Townships"),
    "village": say("Villages"),
    "group": say("Groups"),
}


def level_name(level: str) -> Text:
    return LEVELS.get(level) or verbatim(level)


def level_word(level: str) -> Text:
    """As it stands within a sentence."""
    return bilingual(level_name(level).into("zh"), level)
