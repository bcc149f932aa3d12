"""The census, the stock of dwellings and their building: the tables, and the titles that they may have."""

import re
from dataclasses import replace

from twpop.data.declaring import ByHand, CountFigure, Table
from twpop.data.publishers import CENSUS_PAGE
from twpop.data.reading.context import OTHER_SUBJECT, Context
from twpop.data.reading.draft import Draft
from twpop.data.reading.headings import Column, classes_in
from twpop.data.reading.sheet import Reading
from twpop.messages import by_reader, say
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder, plain

SOME_HOMES = re.compile(
    r"待售新?成?屋?|新成屋|餘屋|空[屋閒]|使用執照|建[造築]執照|[使建]照|[開完竣]工|拆除|新建|違章|危老|老屋|屋齡\d+年|社會住宅|國民住宅|公[共營]住宅"
    r"|[國公社]宅|眷村|出?租|買賣|移轉|交易|成交|法拍|預售|補貼|自有|受災|unsold|vacant|permits?|complet[a-z]*|demoli[a-z]*|rent[a-z]*|social"
)
"""Words that make a table of dwellings one of some of them, or of a year's flow."""
LICENCES = {"completed": r"使用執照|使照|us(ag)?e\|?licen", "permitted": r"建造執照|建照|construction\|?licen"}
NOT_ALL_LICENCES = r"開工|拆除|變更|危老|都更|都市更新|社會住宅|國民住宅|公[共營]住宅|[國公社]宅|累計"
HOMES_BUILT = re.compile(r"(住宅|h-?2).*[宅戶]數")
OTHER_USES = re.compile(r"(?<![含及與、])農舍|宿舍|h-?1|非住宅|面積|造價|率|比")
OTHER_THAN_RESIDENTS = re.compile(OTHER_SUBJECT.pattern.replace("|常住|", "|"))


def _of_all_residents(context: Context, _measures: set[str], finder: AreaFinder) -> None:
    context.check_whole(finder, "", OTHER_THAN_RESIDENTS)


def _of_all_dwellings(context: Context, measures: set[str], finder: AreaFinder) -> None:
    if measures <= {"dwellings", "low_use"}:
        context.check_whole(finder, "住宅存量|稅籍|普查|低度|dwelling|housing", SOME_HOMES)


def _any_title(*_: object) -> None:
    """The headings of permits and completions say what they count, whatever a title adds."""


def _of_low_use(sheet: Draft, figures: list[Column], reading: Reading) -> list[Column]:
    """The ministry heads its table of low use only 宅數 and 比率, and often gives it no title."""
    if not reading.foreign or {column.measure for column in figures} != {"dwellings"}:
        return figures
    if any(column.measure == "dwellings" for column in sheet.named):
        return figures
    bare = all(re.search(r"(?<![住總])宅數", column.heading) for column in figures)
    shares = "|".join(column.heading for column in sheet.layout.figures if column.measure in ("rate", "share"))
    if any(re.search("存量|總|稅籍", column.heading) for column in figures):
        return figures
    if not (sheet.context.mentions(r"低度(使用|用電)|low.use") or (bare and re.search("比[率例]", shares))):
        if bare and shares and not reading.recipe.table and not sheet.context.mentions("存量|稅籍|普查"):
            raise _stock_or_low_use(sheet, figures[0])
        return figures
    sheet.notes.append(
        say(
            "{source}: its counts are taken as dwellings in low use (低度使用), and not as the stock.",
            source=sheet.source,
        )
    )
    return [replace(column, measure="low_use") for column in figures]


def _stock_or_low_use(sheet: Draft, column: Column) -> InputError:
    command = say(
        "{source}: '{heading}' could be all dwellings, or those in low use. Say which with --column "
        "dwellings={heading} or --column low_use={heading}.",
        source=sheet.source,
        heading=column.heading,
    )
    page = say("{source}: '{heading}' could be all dwellings, or those in low use. Choose what the column means.")
    return InputError(by_reader(command, page=page))


def _of_licences(sheet: Draft, figures: list[Column], reading: Reading) -> list[Column]:
    """In a table of licences by use, the dwellings under 住宅. Its title or its banners say which licence it is."""
    if not reading.foreign or any(column.measure for column in sheet.named):
        return figures
    if any(column.measure in LICENCES for column in figures) or sheet.context.mentions(NOT_ALL_LICENCES):
        return figures
    in_title = [name for name, words in LICENCES.items() if sheet.context.mentions(words)]
    found = []
    for column in sorted([*sheet.layout.figures, *sheet.layout.unread], key=lambda column: column.index):
        heading = re.sub(r"\([不未]?包?含[^)]*\)", "", plain(column.heading))
        licences = [name for name, words in LICENCES.items() if re.search(words, heading)] or in_title
        of_homes = HOMES_BUILT.search(heading) or (reading.recipe.table and column.measure == "dwellings")
        if len(licences) == 1 and of_homes and not OTHER_USES.search(heading):
            period = classes_in(column.index, column.heading).period
            found.append(Column(column.index, column.heading, measure=licences[0], period=period))
    return found or figures


TABLES = {
    "census": Table(
        ("year", "area"),
        (
            CountFigure(
                "residents", say("residents"), "常住人口 常住人口數", beside=("population", 0.15, 3), in_part=False
            ),
            CountFigure("households"),
            CountFigure("dwellings", optional=True),
        ),
        label=say("Census of residents"),
        agency=say("Directorate-General of Budget, Accounting and Statistics"),
        if_absent=say("there are registered people and households, but no residents"),
        by_hand=ByHand(
            say("The people and households who really live in each area, beside those who are registered there."),
            CENSUS_PAGE,
            say(
                "Under 縣市別報告統計表, open each county, and download the tables of 常住人口 and 住戶數 by "
                "鄉鎮市區 (XLSX)."
            ),
            rank=1,
        ),
        any_day=True,
        check_title=_of_all_residents,
    ),
    "building": Table(
        ("year", "area"),
        (
            CountFigure(
                "completed",
                say("dwellings completed"),
                "completions 使用執照宅數 使用執照住宅宅數 使照宅數 完工宅數 核發使用執照宅數",
                may_be_blank=True,
                beside=("households", 0, 0.3),
            ),
            CountFigure(
                "permitted",
                say("dwellings permitted"),
                "permits 建造執照宅數 建造執照住宅宅數 建照宅數 核發建造執照宅數",
                optional=True,
                may_be_blank=True,
                beside=("households", 0, 0.4),
            ),
        ),
        label=say("Building"),
        agency=say("Ministry of the Interior"),
        if_absent=say("the pace of building is read from the stock alone"),
        by_hand=ByHand(
            say("The pace of building, from the dwellings that were completed and permitted."),
            "https://pip.moi.gov.tw/Publicize/Info/E3030",
            say("Find 使用執照 and 建造執照, in dwellings (宅數) by county, and download each as CSV."),
            rank=3,
        ),
        check_title=_any_title,
        name_columns=_of_licences,
    ),
    "dwellings": Table(
        ("year", "area"),
        (
            CountFigure(
                "dwellings",
                say("dwellings"),
                "住宅 住宅數 宅數 住宅宅數 住宅存量 總宅數 住宅總數 住宅單位數 "
                "房屋稅籍住宅類數量 房屋稅籍住宅數量 房屋稅籍住宅數",
                may_be_blank=True,
                beside=("households", 0.25, 4),
                from_month=10,
            ),
            CountFigure(
                "low_use",
                say("dwellings in low use"),
                "lowuse 低度使用 低度使用住宅 低度使用住宅數 低度使用宅數 低度使用住宅宅數 低度用電住宅 低度用電住宅數",
                optional=True,
                may_be_blank=True,
                beside=("households", 0, 1),
            ),
        ),
        label=say("Dwellings"),
        agency=say("Ministry of the Interior"),
        if_absent=say("the need for homes is not set against their stock"),
        by_hand=ByHand(
            say("The need for homes set against their stock, and the homes that stand empty."),
            "https://pip.moi.gov.tw/Publicize/Info/E1040",
            say(
                "Choose 低度使用(用電)住宅, the period and the county, and download the table. The stock is "
                "房屋稅籍住宅類數量, under 供給 in the same site's statistics."
            ),
            rank=2,
        ),
        any_day=True,
        check_title=_of_all_dwellings,
        name_columns=_of_low_use,
    ),
}
