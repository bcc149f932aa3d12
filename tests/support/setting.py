"""Every check of pages, applied to a document whose blocks are known."""

from support import pages as check
from support.pages import MM
from twpop.documents.rendering.blocks import Chart, Heading, Paragraph, Plate, Table, beneath

MOST_BLANK = 0.6
"""Of a page's foot. Word cannot move text up past a map, which may take half a page."""


def faults(pdf, document, side=20 * MM, end=20 * MM):
    """`side` and `end` are the margins."""
    pages = check.read_pages(pdf)
    tables, pictures, headings, paragraphs = (
        [block for block in document.blocks if isinstance(block, kind)]
        for kind in (Table, Chart | Plate, Heading, Paragraph)
    )
    cells = [str(cell) for table in tables for row in (table.headings, *table.rows) for cell in row]
    captions = [
        (block, f"{word} {number} {block.caption}")
        for block, word, number in document.numbered()
        if isinstance(block, Table | Chart | Plate)
    ]
    above = [caption for block, caption in captions if isinstance(block, Table)]
    below = [caption for block, caption in captions if not isinstance(block, Table)]
    notes = [beneath(block) for block in [*tables, *pictures]]
    fresh = [heading.text for heading in headings if heading.new_page]
    return [
        *check.broken_figures(pages, cells),
        *check.lost_texts(pages, [*cells, *above, *below, *notes, *(heading.text for heading in headings)]),
        *check.lost_texts(pages, [paragraph.text[:10] for paragraph in paragraphs]),
        *check.overlaps(pages),
        *check.beyond_margins(pages, side, side),
        *check.stranded(pages, [heading.text for heading in headings], end, end),
        *check.stranded(pages, above, end, end, lines_after=2),
        *check.parted(pages, [*notes, *below], end, end),
        *check.blank_feet(pages, end, end, MOST_BLANK, fresh),
    ]
