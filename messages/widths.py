"""How much room text takes on a screen, in a cell or on a page."""

from functools import lru_cache


@lru_cache(maxsize=2**13)  # every sheet has the same areas' names
def text_width(text: str) -> int:
    """Of its longest line, in Latin letters. Any other character takes two, as it does in a Chinese font."""
    return max((2 * len(line) - len(line.encode("ascii", "ignore")) for line in text.splitlines()), default=0)
