"""Groups from a spreadsheet, as education offices keep school catchments: one row for each school and village."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from twpop.data.reading import cells
from twpop.data.reading.formats import only_grid
from twpop.data.reading.grid import Grid
from twpop.messages import Text, say, some
from twpop.messages.errors import InputError, first_few
from twpop.regions.catchments import Claim, shares_of
from twpop.regions.names import AreaFinder, plain
from twpop.regions.tree import Group
from twpop.regions.villages import village_named

HEADINGS = {
    "code": r"(school|group)(code|id)|(學校|群組)(代碼|代號|編號)",
    "name": r"(school|group|catchment)(name)?|name|(學校|學區|群組|分區|據點)(名稱|名|別)?|校名|國[小中](名稱)?",
    "county": r"county|city|縣市(別|名稱)?",
    "township": r"(township|town|district)(name|code)?|(行政區|鄉鎮市區|鄉鎮區|鄉鎮市|鄉鎮|區域|區)(別|名稱|名|代碼)?",
    "village": r"village(name)?|(學區)?(村里|里|村)(別|名稱|名)?",
    "area": r"area(code)?|villagecode|(村里|區域別?|里)代碼|地區",
    "share": r"share|weight|比例|比率|[占佔]比|權重|百分比",
    "neighbourhoods": r"neighbou?rhoods?|lin|鄰(別|號|里)?",
}
WHOLE = r"|全|全[里村部區]|全部鄰?|各鄰|all|whole"
SEPARATORS = r"[、,;\n]"
MOST_NEIGHBOURHOODS = 200


@dataclass(frozen=True)
class Catchments:
    groups: list[Group]
    estimated: int
    """The areas whose shares were not stated, and had to be estimated."""
    respelt: list[str]
    """Each name that was matched to another form of a rare character."""


def read_catchments(path: Path, finder: AreaFinder) -> Catchments:
    grid = only_grid(path)
    rows, tree = list(_rows(grid)), finder.tree
    places = _Places(finder, rows)
    claims, names, problems = defaultdict[int, list[Claim]](list), dict[str, str](), list[str]()
    for number, said in rows:
        try:
            code = said["code"] or said["name"]
            if not code or code in tree.position:
                raise ValueError(say("a group needs a name that is no area's code. Rename it."))
            names.setdefault(code, said["name"] or code)
            share = cells.share(said["share"], grid.decimal_comma) if said["share"] else None
            claim = Claim(code, share, _neighbourhoods(said["neighbourhoods"]))
            for area in places.of(said):
                claims[area] += [claim] * (claim not in claims[area])
                if sum(each.share or 0 for each in claims[area]) > 1.011:
                    raise ValueError(
                        say("the shares of {area} add to more than 1. Correct them.", area=tree.names[area])
                    )
        except ValueError as error:
            problems.append(say("{source}, row {row}: {cause}", source=grid.source, row=number, cause=error))
    if problems:
        raise InputError(*first_few(problems))
    for area in sorted(claims):  # a whole township is claimed village by village, since others may claim those too
        for lowest in tree.lowest[tree.inside(area)].tolist() if area in tree.children else ():
            claims[lowest] += claims[area]
    members, estimated = defaultdict[str, dict[str, float]](dict), 0
    for area in sorted(set(claims) - set(tree.children)):
        shares = shares_of(claims[area])
        estimated += len(shares) > 1 and any(claim.share is None for claim in claims[area])
        for code, part in shares.items():
            members[code][tree.codes[area]] = part
    groups = [Group(code, name, members[code]) for code, name in names.items()]
    return Catchments(groups, estimated, list(places.respelt))


def _columns(row: list[str]) -> dict[str, int]:
    words = [re.sub(r"[_-]|\(.*\)", "", plain(cell)) for cell in row]
    return {
        name: n for name, pattern in HEADINGS.items() for n, word in enumerate(words) if re.fullmatch(pattern, word)
    }


def _heads(row: list[str]) -> bool:
    columns = set(_columns(row))
    return bool(columns & {"code", "name"} and columns & {"county", "township", "village", "area"})


def _rows(grid: Grid) -> Iterator[tuple[int, dict[str, str]]]:
    """Numbered rows under the headings. A blank school or township is the one above, as in merged cells."""
    rows = grid.rows()
    top = next((number for number, row in enumerate(rows) if _heads(row)), len(rows))
    filled = [(number, row) for number, row in enumerate(rows[top + 1 :], top + 2) if "".join(row).strip()]
    if not filled:
        raise InputError(
            say(
                "{source} needs the columns school (學校), township (行政區) and village (里), with rows under them. "
                "It may have share (比例) or neighbourhoods (鄰).",
                source=grid.source,
            )
        )
    columns, above = _columns(rows[top]), dict.fromkeys(HEADINGS, "")
    percent = "share" in columns and re.search("%|百分", plain(rows[top][columns["share"]]))
    for number, row in filled:
        said = {name: cells.unescape(row[columns[name]]).strip() if name in columns else "" for name in HEADINGS}
        given = [name for name, text in said.items() if text]
        if _heads(row) or (len(given) < 2 and re.match(r"備註|註|說明|資料來源|note|source|$", plain("".join(row)))):
            continue
        kept = ["county", *(["code", "name"] if not (said["code"] or said["name"]) else [])]
        kept += ["township"] * bool(said["village"]) if set(given) - {"neighbourhoods"} else ["township", "village"]
        said |= {name: said[name] or above[name] for name in kept}
        if percent and said["share"] and "%" not in plain(said["share"]):
            said["share"] += "%"
        above = said
        yield number, said


def _neighbourhoods(text: str) -> frozenset[int]:
    """From 全, 7, 4-13 or 1~3、5鄰. Excel turns 4-13 into a date, which is read back."""
    text = plain(re.sub(r"(?<=\d)\s+(?=\d)", ",", text))
    if re.fullmatch(WHOLE, text):
        return frozenset()
    found = set[int]()
    for part in filter(None, re.split(SEPARATORS, re.sub("[第鄰]", "", text))):
        date = re.fullmatch(r"(?:\d{4}[-/])?(\d+)[-/月](\d+)日?(?:t?00:00:00)?", part)
        span = date or re.fullmatch(r"(\d+)(?:[~–—至到](\d+))?", part)
        ends = sorted(int(end) for end in span.groups() if end) if span else []
        if not ends or ends[0] < 1 or ends[-1] > MOST_NEIGHBOURHOODS:
            raise ValueError(say("'{text}' is not a list of neighbourhoods. Write it like 全, 7 or 1-3、5.", text=text))
        found |= set(range(ends[0], ends[-1] + 1))
    return frozenset(found)


class _Places:
    """Finds a row's areas. A township's name that several counties have is taken in the county of the other rows."""

    def __init__(self, finder: AreaFinder, rows: list[tuple[int, dict[str, str]]]) -> None:
        self.finder, self.respelt = finder, dict[str, None]()
        self._counties = Counter(
            finder.tree.parents[areas[0]] for _, said in rows if len(areas := self._townships(said)) == 1
        )

    def _townships(self, said: dict[str, str]) -> list[int]:
        found = self.finder.candidates(said["county"] + said["township"]) or self.finder.candidates(said["township"])
        return sorted({self.finder.tree.position[match.code] for match in found})

    def of(self, said: dict[str, str]) -> list[int]:
        finder, tree = self.finder, self.finder.tree
        whole = re.fullmatch(WHOLE, plain(said["village"]))
        if said["area"] or (not said["township"] and not whole):
            labels = [said["area"]] if said["area"] else re.split(SEPARATORS, said["village"])
            return [self._listed(label.strip()) for label in labels]
        townships = self._townships(said)
        townships = [area for area in townships if tree.parents[area] in self._counties] or townships
        if not townships or (whole and len(townships) > 1):
            townships = [tree.position[finder.match(said["county"], said["township"]).code]]
        if whole:
            return townships
        return [self._village(townships, name.strip()) for name in re.split(SEPARATORS, said["village"]) if name]

    def _listed(self, label: str) -> int:
        area = self.finder.find(label)
        if self.finder.taiwan and label.isdigit() and len(label) > 9 and len(self.finder.tree.codes[area]) < 11:
            raise ValueError(self._no_village(area, label))
        return area

    def _village(self, townships: list[int], name: str) -> int:
        tree = self.finder.tree
        if name.isdigit():
            return self._listed(name)
        found = [area for township in townships if (area := village_named(tree, township, name)) is not None]
        if not found:
            raise ValueError(self._no_village(townships[0], name))
        if len(found) > 1:
            places = some([tree.label(tree.codes[area]) for area in found])
            raise ValueError(
                say("'{labels}' could be {places}. Add its county, or give the code.", labels=name, places=places)
            )
        if not tree.names[found[0]].replace("台", "臺").startswith(name.replace("台", "臺").rstrip("村里")):
            self.respelt[f"{tree.names[tree.lineage(found[0])[1]]}{name} → {tree.names[found[0]]}"] = None
        return found[0]

    def _no_village(self, township: int, name: str) -> Text:
        tree = self.finder.tree
        if township not in tree.children:
            return say(
                "{village} is a village, and this forecast has none. Add them with `twpop fetch --villages`, and "
                "leave out --level.",
                village=name,
            )
        return say(
            "{township} has no village {village}. Choose from {villages}.",
            township=tree.names[township],
            village=name,
            villages=some(sorted((tree.names[a] for a in tree.children[township]), key=lambda n: -len({*n} & {*name}))),
        )
