"""What tells one school from another: its code, its township and its stage."""

import re

from twpop.regions.names import plain

KINDS = ("elementary", "junior_high")
"""By whether a school is a junior high."""


def school_code(text: str) -> str:
    """Taiwan's codes have six digits, of which Excel drops a leading zero, or which it may show in thousands."""
    text = re.sub(r"(?<=^\d{2})[,.\s](?=\d{3}$)|(?<=^\d{3})[,.\s](?=\d{3}$)", "", text).removesuffix(".0")
    return text.zfill(6) if re.fullmatch(r"\d{5}", text) else text


def is_junior(words: str) -> bool | None:
    """From a name, a title or a stage. None if it names both stages or neither."""
    words = plain(words).rpartition("附設")[2]
    junior = re.search(r"國中|國民中學|初中|中學|高中|附中|junior|middle", words)
    elementary = re.search(r"國小|小學|附小|實小|國中小|中\(小\)|elementary|primary", words)
    if re.search("中小|中.?國小$", words) and re.search("國民?中小", words):
        return None
    if junior and elementary:  # 中學路國小 is what its name ends in; 國中及國小 is both
        return (
            None
            if re.search("[及與和、/]", words[min(junior.end(), elementary.end()) :])
            else junior.start() > elementary.start()
        )
    return True if junior else False if elementary else None


def is_senior(words: str) -> bool:
    """Whether a name or a title is of a senior high school, and not of its junior part."""
    words = plain(words).rpartition("附設")[2]
    return bool(re.search(r"高中|高級\w*中|高[職工商]|senior", words)) and not re.search(
        "國中|國民中學|國小|junior", words
    )
