"""Users' text, without the characters that no document can hold."""

import re

BREAKS = re.compile("[\x0b\x0c\x1c-\x1f\x85]")
"""Word's soft line break and its like, which part two words."""
UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
CUT = "[…]"


def printable(text: str) -> str:
    return UNPRINTABLE.sub("", BREAKS.sub(" ", text))


def shortened(text: str, units: int) -> str:
    """Printable, and visibly cut if it is longer. Office counts in UTF-16, in which a rare character is two units."""
    text = printable(text)
    encoded = text.encode("utf-16-le")
    if len(encoded) <= 2 * units:
        return text
    return encoded[: 2 * (units - len(CUT))].decode("utf-16-le", "ignore") + CUT
