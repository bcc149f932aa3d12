"""The atlas as Chromium prints it on upright A4."""

import re
import unicodedata
from dataclasses import replace

import pytest

from support import pages
from twpop.documents.atlas import report_pages

MARGIN = 14 * pages.MM
VIEWS = {
    "city": "#area=66000",
    "mountain county": "#area=10014&lang=en",
    "island": "#area=09007&indicator=pct_65_plus",
    "outline": "#area=北海岸&within=65000",
    "counties": "#level=county&lang=en&flows=gross",
}
PRINT = "dispatchEvent(new Event('beforeprint'))"
RADICALS = {chr(code): unicodedata.normalize("NFKC", chr(code)) for code in range(0x2F00, 0x2FD6)}
RADICALS |= {"⺠": "民", "⻑": "長", "⻄": "西", "⻘": "青", "⺟": "母"}


def _in_usual_characters(sheet):
    """Chromium's PDF gives a character as the radical that shares its glyph."""
    usual = str.maketrans(RADICALS)
    return replace(sheet, words=[replace(word, text=word.text.translate(usual)) for word in sheet.words])


@pytest.fixture(scope="module")
def atlas(ranged, tmp_path_factory):
    [(name, content)] = report_pages(ranged._results)
    path = tmp_path_factory.mktemp("atlas") / name
    path.write_text(content, encoding="utf-8")
    return path


@pytest.fixture(scope="module", params=VIEWS)
def printed(request, browser, atlas):
    """The tab, back on the screen after printing, and its pages."""
    tab = browser.new_page(viewport={"width": 1400, "height": 900})
    tab.goto(atlas.as_uri() + VIEWS[request.param])
    yield tab, [_in_usual_characters(sheet) for sheet in pages.read_pages(tab.pdf(format="A4"))]
    tab.close()


def texts(tab, selector):
    return tab.locator(selector).all_text_contents()


def test_no_words_overlap_or_leave_the_page(printed):
    _, sheets = printed
    assert pages.overlaps(sheets) + pages.beyond_margins(sheets, MARGIN, MARGIN) == []


def test_the_ranking_keeps_every_column_and_no_figure_wraps(printed):
    tab, sheets = printed
    assert len(texts(tab, "#ranking-table th")) > 15
    assert pages.lost_texts(sheets, texts(tab, "#ranking-table th")) == []
    figures = texts(tab, "#ranking-table td + td, .figure b, #top-flows td")
    on_paper = [re.sub(r"^80%[:：] ?(.*)–", r"\1 ~ ", figure) for figure in figures]
    assert pages.broken_figures(sheets, on_paper) == []


def test_the_printed_ranking_names_its_interval_in_the_heading_alone(printed):
    tab, _ = printed
    tab.evaluate(PRINT)
    headings, cells = ("".join(texts(tab, f"#ranking-printed {tag}")) for tag in ("th", "td"))
    tab.evaluate(PRINT.replace("before", "after"))
    assert "80%" in headings and " ~ " in cells and not re.search("80%[:：]", cells)


def test_each_page_of_the_ranking_has_headings_above_its_rows(printed):
    tab, sheets = printed
    heading = texts(tab, "#ranking-table th")[0]
    rows = tuple(pages.squeezed(name)[:8] for name in texts(tab, "#ranking-table td:first-child"))
    with_rows = 0
    for sheet in sheets:
        lines = [line.text for line in sheet.lines(MARGIN, MARGIN)]
        first = next((place for place, line in enumerate(lines) if line.startswith(rows)), None)
        if first is not None:
            with_rows += 1
            assert any(line.startswith(heading) for line in lines[:first]), f"page {sheet.number}"
    assert with_rows


def test_no_heading_is_left_at_the_foot_of_a_page(printed):
    tab, sheets = printed
    assert pages.stranded(sheets, list(filter(None, texts(tab, "h2, h3"))), MARGIN, MARGIN) == []


def test_the_flow_map_lies_beside_its_table(printed):
    """A map hides words without touching a letter, so this is measured in the browser."""
    tab, _ = printed
    tab.set_viewport_size({"width": 688, "height": 900})
    tab.emulate_media(media="print")
    tab.evaluate(PRINT)
    drawn, listed = (tab.locator(part).bounding_box() for part in ("#flow-map", "#top-flows"))
    tab.evaluate(PRINT.replace("before", "after"))
    tab.emulate_media(media="null")
    assert drawn["width"] > 300 and drawn["x"] + drawn["width"] <= listed["x"]


def test_every_page_has_the_samples_warning_and_none_has_a_command(printed):
    tab, sheets = printed
    assert all(pages.lost_texts([sheet], texts(tab, "#sample")) == [] for sheet in sheets)
    assert "twpop fetch" in tab.text_content("#profile-estimates")
    assert re.findall(r"`twpop|--[a-z]+|[a-z]_[a-z0-9]|\.csv", "".join(sheet.text for sheet in sheets)) == []


def test_a_range_stays_on_one_line_and_is_copied_as_it_was_written(browser, atlas):
    tab = browser.new_page()
    tab.goto(atlas.as_uri())
    words = "80%: 1,200–1,400, or −1.5%–+2.5%, or 2,267萬–2,319萬."
    measured = """(words) => {
      const narrow = document.body.appendChild(element("p", { style: "width: 1px" }, words));
      return [narrow.innerText, [...narrow.querySelectorAll("x-range")].map((each) => each.getClientRects().length)];
    }"""
    assert tab.evaluate(measured, words) == [words, [1, 1, 1]]
    tab.close()
