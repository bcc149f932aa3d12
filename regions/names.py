"""Finding an area from a code or a name as people write it."""

import difflib
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache

from twpop.messages import Text, bilingual, by_reader, say, some
from twpop.messages.errors import InputError
from twpop.regions import taiwan
from twpop.regions.tree import Tree


@lru_cache(maxsize=2**16)
def plain(text: str) -> str:
    """Text without the differences that never carry meaning: width, case, spaces, and 台 for 臺."""
    return re.sub(r"[\s\ufeff\u200b]+", "", unicodedata.normalize("NFKC", text)).casefold().replace("台", "臺")


def as_argument(name: str) -> str:
    """As it is typed in a command."""
    return f'"{name}"' if " " in name else name


MARKS = "※*◎△▲#"
"""Footnote marks beside a name. The ministry marks mountain townships so."""


@dataclass(frozen=True)
class Match:
    code: str
    retired: bool = False
    part: bool = False
    """True for a register office or merged district, whose figures are only part of the area's."""
    half: bool = False
    """True for a county that was merged with a city in 2010."""


class AreaFinder:
    """Looks up codes first, then today's names, then retired names and codes."""

    def __init__(self, tree: Tree, made_for: str | None = None) -> None:
        """`made_for` names the area of a run whose tree lacks the parts of other counties."""
        self.tree = tree
        self.made_for = made_for
        self.taiwan = taiwan.is_taiwan(tree)
        self.points_in_taiwan = self.taiwan
        """Whether the points of a table that is read with it must lie in Taiwan."""
        self._matched: dict[tuple[str, ...], Match] = {}

    @cached_property
    def _tiers(self) -> list[dict[str, set[Match]]]:
        tree = self.tree
        tiers = [defaultdict[str, set[Match]](set) for _ in range(3)]
        codes, names, short_codes = tiers
        for area, code in enumerate(tree.codes):
            codes[plain(code)].add(Match(code))
            short_codes[plain(code).lstrip("0")].add(Match(code))
            if self.taiwan and len(code) == 5:  # the register writes a county as a township numbered 000
                short_codes[f"{code}000".lstrip("0")].add(Match(code))
            for spelling in (tree.names, tree.names_en)[: 1 + (tree.names[area] != tree.names_en[area])]:
                name = plain(spelling[area])
                names[name].add(Match(code))
                for above in tree.lineage(area)[1:2]:
                    for label in (plain(spelling[above]) + name, f"{name},{plain(spelling[above])}"):
                        names[label].add(Match(code))
            if len(code) == 11 and self.taiwan:  # a village, under its county's and township's names
                names["".join(plain(tree.names[each]) for each in tree.lineage(area)[2::-1])].add(Match(code))
        return list(tiers)

    @cached_property
    def _former(self) -> dict[str, set[Match]]:
        tree = self.tree
        former = defaultdict[str, set[Match]](set)
        for label, code in taiwan.former_labels():
            if code in tree.position:
                former[label.lstrip("0")].add(Match(code, retired=True, half=label in taiwan.MERGED_HALVES))
        for name, code in taiwan.PARTS.items():
            if code in tree.position:
                for county in ("", "高雄市", "高雄縣"):
                    former[county + name].add(Match(code, part=True))
        for code, name in zip(tree.codes, tree.names_en, strict=True):
            if stem := re.match(r"(.+) (City|County|District|Township)$", name):
                former[plain(stem[1])].add(Match(code))
        return former

    def _key(self, text: str) -> str:
        key = re.sub(r"^(\d+)\.0+$", r"\1", plain(text).lstrip("'"))
        key = key if key in self._tiers[0] else key.strip(MARKS).replace("※", "")
        if key not in self._tiers[0] and key not in self._tiers[1]:  # a kind of township, or the name's translation
            key = re.sub(r"\((山|平|原|島|山地|平地|離島|原住民)[鄉區]?\)|(?<=[縣市鄉鎮區村里])[a-z',.’]{4,}$", "", key)
        village = self.taiwan and key.isdigit() and len(key) in (10, 11) and key.lstrip("0") not in self._tiers[2]
        return key.zfill(11)[:8] if village else key  # a village's code starts with its township's

    def candidates(self, text: str) -> set[Match]:
        key = self._key(text)
        keys = [key, key[3:]] if self.taiwan and key[:3] in taiwan.PROVINCES else [key]
        for key in filter(None, keys):
            for number, tier in enumerate(self._tiers):
                if found := tier.get(key if number < 2 else key.lstrip("0")):
                    return found
            if self.taiwan and (found := self._former.get(key.lstrip("0"))):
                return found
        return set()

    def knows(self, text: str) -> bool:
        return bool(self.candidates(re.sub(r"^\[\d+\]", "", text)))

    def match(self, *labels: str) -> Match:
        """The one area that the labels of a row (a code, a name, a county and a township) point to."""
        if len(labels) == 1 and labels[0] in self.tree.position:
            return Match(labels[0])
        labels = tuple(label for label in labels if label.strip())
        keys = tuple(map(self._key, labels))
        if keys not in self._matched:
            self._matched[keys] = self._match(labels)
        return self._matched[keys]

    def _match(self, labels: tuple[str, ...]) -> Match:
        found = self.candidates("".join(labels)) if len(labels) > 1 else set()
        if not found:
            found = self._agreeing(labels)
        if len({match.code for match in found}) > 1:
            places = sorted(self._full_label(match.code) for match in found)
            raise InputError(
                say(
                    "'{labels}' could be {places}. Add its county, or give the code.",
                    labels=" ".join(labels),
                    places=some(places, 12),
                )
            )
        return min(found, key=lambda match: (not match.part, not match.retired))

    def match_within(self, holder: int, *labels: str) -> Match | None:
        """The one area that the labels can mean inside another, such as 東區 in 新竹市 or 桃園市 in 桃園縣."""
        found = self.candidates("".join(labels)) | (
            self._former.get(self._key("".join(labels)), set()) if self.taiwan else set()
        )
        inside = {match for match in found if holder in self.tree.lineage(self.tree.position[match.code])[1:]}
        codes = {match.code for match in inside}
        if len(codes) != 1:
            return None
        return min(inside, key=lambda match: (not match.part, match.retired)) if codes else None

    def named_in(self, text: str) -> set[int]:
        """The areas whose names stand in a sentence. The longest name is taken wherever several start together."""
        found = set()
        start = 0
        text = plain(text)
        while start < len(text):
            spans = (text[start : start + length] for length in range(min(12, len(text) - start), 2, -1))
            name = next((span for span in spans if not span.isascii() and self.candidates(span)), "")
            codes = {match.code for match in self.candidates(name)}
            if len(codes) == 1:
                found.add(self.tree.position[codes.pop()])
            start += len(name) or 1
        return found

    def find(self, text: str) -> int:
        """The position in the tree of the area with this code or name."""
        return self.tree.position[self.match(text).code]

    def _agreeing(self, labels: tuple[str, ...]) -> set[Match]:
        """The deepest areas that lie in, or are, a candidate of every label."""
        options = [found for label in labels if (found := self.candidates(label))]
        named_by_code = any(self._key(label).lstrip("0") in self._tiers[2] for label in labels[:1])
        # A code excuses an unknown name of its own area, but not that of a smaller area inside it.
        smaller = len(options) > 1 and not self.candidates(labels[-1]) and all(len(m.code) < 8 for m in options[0])
        if not options or (len(options) < len(labels) and (smaller or not named_by_code)):
            raise self._unknown(next((label for label in labels if not self.candidates(label)), ""))
        tree = self.tree

        def agrees(match: Match) -> bool:
            lineage = {tree.codes[area] for area in tree.lineage(tree.position[match.code])}
            return all(any(other.code in lineage for other in found) for found in options)

        agreed = {match for found in options for match in found if agrees(match)}
        if not agreed:
            raise InputError(
                say("{labels} are different areas. Correct one of them.", labels=" and ".join(map(repr, labels)))
            )
        return agreed

    def _full_label(self, code: str) -> str:
        lineage = self.tree.lineage(self.tree.position[code])
        return (self.tree.names[lineage[1]] if len(lineage) > 2 else "") + self.tree.label(code)

    def _unknown(self, text: str) -> InputError:
        if not text:
            return InputError(say("the area is blank. Give its code or name."))
        if re.fullmatch(r"\d(\.\d+)?e\+\d+", plain(text)):
            return InputError(
                say("the code '{text}' was rounded by a spreadsheet. Format the column as text.", text=text)
            )
        if self.made_for and self.knows(self.made_for):
            return self._left_out(text, self.find(self.made_for))
        return self._misspelt(text)

    def _left_out(self, text: str, focus: int) -> InputError:
        """Taiwan's townships are known to exist. Any other name may be of another county, or a mistake."""
        values = {"focus": bilingual(self.tree.names[focus], self.tree.names_en[focus]), "name": text}
        whole = AreaFinder(taiwan.taiwan_tree())
        if self.taiwan and whole.knows(text):
            lack = say("These results were run for {focus} alone, so they do not have {name}.", **values)
            remedy = say("Run again with --area {name}.", name=as_argument(text))
        else:
            lack = self._misspelt(text).problems[0]
            remedy = say(
                "These results were run for {focus} alone. If it lies in another county, run again with --area {name}.",
                **values | {"name": as_argument(text)},
            )
        return InputError(by_reader(say("{first} {second}", first=lack, second=remedy), page=lack))

    def _misspelt(self, text: str) -> InputError:
        close = difflib.get_close_matches(plain(text), self._tiers[1], n=1, cutoff=0.6)
        hint: Text | str = ""
        if self.taiwan and not len(self.tree.at("township")) and _is_township(text):
            hint = say(" It is a township, and there are none here: the data or the forecast's level stop above them.")
        elif close:
            code = min(match.code for match in self._tiers[1][close[0]])
            hint = say(" Did you mean {full_label}?", full_label=self._full_label(code))
        return InputError(
            by_reader(
                say(
                    "unknown area '{text}'.{hint} Use a code or name from the list of areas (areas.csv).",
                    text=text,
                    hint=hint,
                ),
                page=say("unknown area '{text}'.{hint} Use a code or name from the list of areas."),
            )
        )


def _is_township(text: str) -> bool:
    whole = AreaFinder(taiwan.taiwan_tree())
    return any(whole.tree.levels[whole.tree.position[match.code]] == "township" for match in whole.candidates(text))
