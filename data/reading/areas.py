"""areas.csv: a user's own tree of areas."""

import difflib
import re
import unicodedata
from collections import Counter

import pandas as pd

from twpop.data import limits
from twpop.data.reading import cells
from twpop.data.reading.draft import NOTE
from twpop.data.reading.grid import Grid
from twpop.data.reading.headings import KEYS
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.names import plain
from twpop.regions.taiwan import is_taiwan, taiwan_tree
from twpop.regions.tree import COLUMNS, GROUP_LEVEL, Tree

HEADINGS = {
    **{word: "area" for word, key in KEYS.items() if key == "code"},
    **dict.fromkeys(["name", "名稱", "區域名稱", "中文名稱"], "name"),
    **dict.fromkeys(["nameen", "englishname", "英文名稱"], "name_en"),
    **dict.fromkeys(["level", "層級"], "level"),
    **dict.fromkeys(["parent", "上級", "上層", "上級代碼"], "parent"),
}
LEVELS = {
    "全國": "nation",
    "區域": "region",
    "縣市": "county",
    "鄉鎮市區": "township",
    "鄉鎮": "township",
    "村里": "village",
}


def _meanings(row: list[str]) -> list[str | None]:
    return [HEADINGS.get(re.sub("[_-]", "", plain(cell))) for cell in row]


def lists_areas(grid: Grid) -> bool:
    return any({"level", "parent"} <= set(_meanings(row[:30])) for row in grid.rows(20))


def read_tree(grid: Grid, within: Tree | None = None) -> Tree:
    """A list with no top, such as one of villages, is added to the tree that it lies `within`."""
    if grid.cells.any(1).sum() > limits.AREAS + 1:
        raise InputError(
            say(
                "{source} lists more than the limit of {areas:,} areas. Use a coarser level.",
                source=grid.source,
                areas=limits.AREAS,
            )
        )
    table = _rows(grid)
    if "members" in grid.rows(1)[0]:  # a results folder's list ends with the scenario's groups
        table = table[table["level"] != GROUP_LEVEL]
    if within and (table["parent"] != "").all():
        own = within.table().assign(row=0)
        table = pd.concat([own[~own["area"].isin(table["area"])], table], ignore_index=True)
    spelled = {plain(code).lstrip("0"): code for code in table["area"]}
    known = set(table["area"])
    table["parent"] = [p if p in known or not p else spelled.get(plain(p).lstrip("0"), p) for p in table["parent"]]
    if problems := _problems(table, grid.source):
        raise InputError(*problems)
    tree = Tree.from_table(table)
    today = {code.lstrip("0"): code for code in taiwan_tree().codes if code not in known}
    padded = {code: today[code] for code in known if code in today}
    if padded and is_taiwan(tree):  # a spreadsheet dropped zeros
        return Tree.from_table(table.replace({"area": padded, "parent": padded}))
    return tree


def _rows(grid: Grid) -> pd.DataFrame:
    rows = grid.rows()
    top = max(range(min(len(rows), 20)), key=lambda number: len(set(_meanings(rows[number])) - {None}), default=0)
    meanings = _meanings(rows[top]) if rows else []
    if missing := [column for column in COLUMNS if column not in meanings and column != "name_en"]:
        raise InputError(
            say(
                "{source}, row {row}: the column '{missing}' is missing. It needs {columns}.",
                source=grid.source,
                row=top + 1,
                missing=missing[0],
                columns=some(COLUMNS),
            )
        )
    areas = []
    for number, row in enumerate(rows[top + 1 :], start=top + 2):
        area = {column: cells.unescape(row[meanings.index(column)]) if column in meanings else "" for column in COLUMNS}
        filled = [cell for cell in row if cell.strip()]
        remark = not area["level"] and (len(filled) < 2 or NOTE.match(plain(filled[0])))
        if remark or HEADINGS.get(plain(area["level"])) == "level":
            continue
        for column in ("area", "parent"):
            area[column] = unicodedata.normalize("NFKC", area[column])
        area["level"] = LEVELS.get(plain(area["level"]), unicodedata.normalize("NFKC", area["level"]).casefold())
        area["name"] = area["name"] or area["area"]
        areas.append({**area, "name_en": area["name_en"] or area["name"], "row": number})
    return pd.DataFrame(areas, columns=[*COLUMNS, "row"])


def _problems(table: pd.DataFrame, source: str) -> list[str]:
    parent = dict(zip(table["area"], table["parent"], strict=True))
    uses = Counter(table["area"])
    problems: list[str] = []
    for area in table.itertuples():
        above = area.parent
        depth = 0
        while above in parent and depth < 20:
            above = parent[above]
            depth = depth + 1
        known = not area.parent or area.parent in parent
        if area.area and area.level not in ("", GROUP_LEVEL) and uses[area.area] == 1 and known and depth < 20:
            continue
        causes = {
            say("the code or the level is blank. Fill it in."): not area.area or not area.level,
            say("the code {area} is repeated. Give each area its own.", area=area.area): uses[area.area] > 1,
            say("the parent '{parent}' is not listed. Add it, or correct the code.", parent=area.parent): area.parent
            and area.parent not in parent,
            say("{area} lies inside itself. Correct its parent.", area=area.area): depth == 20,
            say(
                "the level '{group_level}' is kept for a scenario's groups. Rename it.", group_level=GROUP_LEVEL
            ): area.level == GROUP_LEVEL,
        }
        problems += [
            say("{source}, row {row}: {cause}", source=source, row=area.row, cause=cause)
            for cause, found in causes.items()
            if found
        ]
    problems += _misspelt_levels(table, source)
    roots = table[table["parent"] == ""]
    if len(roots) != 1:
        rows = f" (rows {some(list(roots['row']))})" if len(roots) else ""
        problems.append(
            say(
                "{source}: {count} areas have no parent{rows}. Leave it blank for the nation alone.",
                source=source,
                count=len(roots),
                rows=rows,
            )
        )
    return problems


def _misspelt_levels(table: pd.DataFrame, source: str) -> list[str]:
    """A level that is nearly the name of a commoner one, whose areas have parents of the same level as its own."""
    table = table.assign(above=table["parent"].map(dict(zip(table["area"], table["level"], strict=True))))
    problems: list[str] = []
    for _, siblings in table.groupby("above"):
        uses = Counter(siblings["level"])
        for area in siblings.drop_duplicates("level").itertuples():
            usual = [
                level
                for level in uses
                if (level in LEVELS.values(), uses[level]) > (area.level in LEVELS.values(), uses[area.level])
            ]
            spellings = {level: level for level in usual} | {
                word: level for word, level in LEVELS.items() if level in usual
            }
            close = (
                difflib.get_close_matches(area.level, spellings, 1, 0.74) if area.level not in LEVELS.values() else []
            )
            problems += [
                say(
                    "{source}, row {row}: the level '{level}' looks like a slip for '{meant}'. Correct it, or give "
                    "it a name that is clearly different.",
                    source=source,
                    row=area.row,
                    level=area.level,
                    meant=spellings[word],
                )
                for word in close
            ]
    return problems
