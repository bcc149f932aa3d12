"""Tables of a service's supply, or of its users, as an office keeps them: a row for each area or each centre."""

from pathlib import Path
from typing import NamedTuple

from twpop.data.reading import cells
from twpop.data.reading.formats import only_grid
from twpop.data.reading.grid import Grid
from twpop.data.reading.lists import columns_in, listed_rows
from twpop.messages import say
from twpop.messages.errors import InputError, first_few
from twpop.regions.names import AreaFinder, plain

PLACES = {
    "year": r"year|年度?|年[別份]|(啟用|開辦|設立|統計)年度?",
    "county": r"county|縣市(別|名稱)?",
    "area": r"area|township|(行政區|鄉鎮市區|鄉鎮市?|區域|地區|計畫區|學區)(別|名稱|代碼)?",
    "village": r"village|村里(別|名稱)?",
    "sex": r"sex|性別",
    "age": r"age|年齡[別組]?",
}
SUPPLY = (
    r"supply|places|capacity|units|供給量?|現有(數量?|供給)?|數量|(據點|中心|機構|設施)數"
    r"|[處家所班床]數|床位數?|(核定)?(名額|容量|床數)|面積"
)
USERS = r"count|served|users|people|(服務|使用|領證|身心障礙)?人數"


class Provided(NamedTuple):
    area: int
    year: int
    """0 if the table gives none."""
    amount: float


def read_provision(path: Path, finder: AreaFinder, figure: str, notes: list[str]) -> list[Provided]:
    return provision_in(only_grid(path), finder, figure, notes)


def provision_in(grid: Grid, finder: AreaFinder, figure: str, notes: list[str]) -> list[Provided]:
    """`figure` is the pattern of its heading. Rows of one area and year add up, and rows of totals are left out."""
    headings = PLACES | {"count": figure}
    found = (set(columns_in(row, headings)) for row in grid.rows(40))
    top = next((number for number, own in enumerate(found) if "count" in own and own & {"county", "area"}), None)
    if top is None:
        wanted = "supply (供給量)" if figure == SUPPLY else "count (人數)"
        raise InputError(
            say(
                "{source} needs the columns area (鄉鎮市區) and {figure}. It may have year (年).",
                source=grid.source,
                figure=wanted,
            )
        )
    sums: dict[tuple[int, int], dict[int, float]] = {}
    problems, above = list[str](), dict.fromkeys(headings, "")
    for number, said in listed_rows(grid, top, headings, notes):
        totals = {key for key, text in said.items() if plain(text) in cells.TOTAL_WORDS}
        if totals - {"sex", "age"} or not any(said[key] for key in ("area", "county", "village")):
            if (
                not totals
                and said["count"]
                and not any(plain(cell) in cells.TOTAL_WORDS for cell in grid.texts[grid.cells[number - 1]])
            ):
                problems.append(
                    say(
                        "{source}, row {row}: {cause}",
                        source=grid.source,
                        row=number,
                        cause=say("the area is blank. Give its code or name."),
                    )
                )
            continue
        above = said = said | {"county": said["county"] or above["county"]}
        try:
            area = finder.find(
                said["county"] + said["area"] + said["village"]
                if not said["area"].isascii() or not said["area"]
                else said["area"]
            )
            by_detail = sums.setdefault((area, cells.period(said["year"])[0] if said["year"] else 0), {})
            by_detail[len(totals)] = by_detail.get(len(totals), 0) + cells.number(
                said["count"], grid.decimal_comma, counted=False
            )
        except ValueError as error:
            problems.append(say("{source}, row {row}: {cause}", source=grid.source, row=number, cause=error))
    if problems:
        raise InputError(*first_few(problems))
    return [Provided(area, year, own[min(own)]) for (area, year), own in sorted(sums.items())]
