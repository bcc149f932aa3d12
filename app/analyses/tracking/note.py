"""Tracking in words: its findings, and the short note that holds them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from twpop.analyses.tracking.course import Tracks
from twpop.analyses.tracking.story import cause_words, findings
from twpop.analyses.tracking.verdicts import OFF_COURSE, odd_months_within, of_parts
from twpop.documents.chapter.subject import drawable, number
from twpop.documents.rendering.blocks import Block, Cell, Document, Heading, Paragraph, Plate, Table
from twpop.messages import Text, language, say, year_zero
from twpop.results.indicators import DIFFERENCE, PERCENT_CHANGE
from twpop.results.run import Results

MOST_LISTED = 20
BY_THUMB = "†"
METHOD = say(
    "People and households run straight between the forecast's year ends. Births and deaths follow their usual "
    "seasons. Net migration is the change in people that births and deaths leave over. One count in five should lie "
    "outside its 80% interval. Months that the forecast was made with are no test of it, and get no verdict."
)
CAUSES_METHOD = say(
    "The causes of a gap add up to it. They are taken in turn: the number of people, then the nation's rate, and last "
    "the area's own. They say where a gap arose, and not why people acted so. Where no ages have been counted since "
    "the base year, all the people stand in for women and for the old."
)


def off_course(tracks: Tracks, verdicts: pd.DataFrame, results: Results, area: int) -> Table:
    """The figures that are off course in the area's parts, the largest gaps first."""
    rows = of_parts(verdicts, results.tree.codes[area])
    rows = rows[rows["verdict"].isin(OFF_COURSE)].sort_values("difference", key=lambda gap: -gap.abs(), kind="stable")
    headings = [
        say("Area"),
        say("Indicator"),
        say("Forecast"),
        tracks.counted_label,
        say("Difference"),
        "%",
        say("Main cause"),
    ]
    shown = rows.head(MOST_LISTED)
    cells: list[list[Cell]] = [
        [
            drawable(results.full_name(results.tree.position[row["area"]], language()), row["area"]),
            results.describe(row["indicator"]).label.into() + BY_THUMB * (row["judged_by"] == "rule_of_thumb"),
            number(row["forecast"]),
            number(row["counted"]),
            number(row["difference"], DIFFERENCE),
            number(row["difference_pct"], PERCENT_CHANGE),
            _main_cause(row, tracks, results).into(),
        ]
        for _, row in shown.iterrows()
    ]
    note = say(
        "People and households are the last counts, births and deaths a year's, and net migration the sum so far."
    )
    if (shown["judged_by"] == "rule_of_thumb").any():
        note = say("{first} {second}", first=note, second=say("† It has no range, and is judged by a rule of thumb."))
    if len(rows) > len(cells):
        largest = say("The {shown} largest gaps are listed.", shown=len(cells))
        note = say("{first} {second}", first=largest, second=note)
    return Table(say("Figures that are off course: {count}", count=len(rows)), headings, cells, note)


def _main_cause(row: pd.Series, tracks: Tracks, results: Results) -> Text:
    words = cause_words(results, row["indicator"], row["main_cause"])
    holder, months = odd_months_within(row, tracks, results)
    return say("{cause} (with an odd month)", cause=words) if months and holder == row["main_cause"] else words


def _charts(tracks: Tracks, results: Results, area: int) -> Iterator[Plate]:
    from twpop.documents.rendering.drawing import HEIGHT, SIZE  # matplotlib is slow to import
    from twpop.maps.figures import BLUE, INK, Picture, blank_figure, style

    for name in (name for name in ("population", "households", "births") if name in tracks.lines):
        line = tracks.lines[name]
        known = np.flatnonzero(np.isfinite(line.counted[:, area]))
        if not len(known):
            continue
        months = np.arange(known[-1] + 1)
        with style():
            figure = blank_figure(SIZE)
            axes = figure.add_subplot()
            axes.plot(known, line.counted[known, area], "o-", color=INK, ms=3, label=tracks.counted_label)
            axes.plot(months, line.forecast[months, area], color=BLUE, label=say("Forecast"))
            if np.isfinite(line.low[:, area]).any():
                axes.fill_between(
                    months,
                    line.low[months, area],
                    line.high[months, area],
                    color=BLUE,
                    alpha=0.18,
                    lw=0,
                    label=say("80% interval"),
                )
            ticks = months[:: 1 if len(months) < 9 else 6 * (1 + len(months) // 60)]
            axes.set_xticks(
                ticks, [f"{tracks.base_year + 1 + tick // 12 - year_zero()}/{tick % 12 + 1}" for tick in ticks]
            )
            axes.yaxis.set_major_formatter("{x:,.0f}")
            axes.legend(fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
        caption = results.describe(name).label.into()
        yield Plate(caption, Picture(figure, caption), HEIGHT)


def tracking_note(tracks: Tracks, verdicts: pd.DataFrame, results: Results, area: int, warning: str) -> Document:
    blocks: list[Block] = [Heading(say("What the counts show"))]
    blocks += [Paragraph(line, bullet=True) for line in findings(tracks, verdicts, results, area)]
    blocks += _charts(tracks, results, area)
    table = off_course(tracks, verdicts, results, area)
    if table.rows:
        blocks += [Heading(say("Its parts")), table]
    blocks += [Heading(say("How the figures are compared")), Paragraph(METHOD.into()), Paragraph(CAUSES_METHOD.into())]
    title = say(
        "{area}: is the forecast on course?",
        area=drawable(results.full_name(area, language()), results.tree.codes[area]),
    )
    return Document(title, blocks, drawable(results.source(language())), warning, language())
