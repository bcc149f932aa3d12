"""A job's document as its reader finds it in Word."""

from dataclasses import dataclass

import docx
from docx.table import Table


@dataclass(frozen=True)
class Brief:
    findings: list[str]
    """The bullets of the first page."""
    text: str
    tables: dict[str, list[list[str]]]
    """By the paragraph above each: its rows, the headings first."""

    def table(self, caption):
        (rows,) = [rows for above, rows in self.tables.items() if caption in above]
        return rows

    def row(self, caption, *names):
        """The cells after the names, of the first row that starts with them."""
        return next(row[len(names) :] for row in self.table(caption) if tuple(row[: len(names)]) == names)


def _plain(text):
    return " ".join(text.replace("\u2060", "").split())


def read_brief(result, job, area, folder, **options):
    path = folder / "brief.docx"
    result.brief(area, job=job, out=path, **{"language": "en"} | options)
    findings, lines, tables, headings = [], [], {}, 0
    for block in docx.Document(path).iter_inner_content():
        if isinstance(block, Table):
            rows = tables[lines[-1]] = [[_plain(cell.text) for cell in row.cells] for row in block.rows]
            lines.append(" ".join(cell for row in rows for cell in row))
            continue
        lines.append(_plain(block.text))
        headings += block.style.name == "Heading 1"
        if headings == 1 and "Bullet" in block.style.name:
            findings.append(lines[-1])
    return Brief(findings, " ".join(lines), tables)


def value(cell):
    return float(cell.replace(",", "").replace("−", "-").rstrip("*"))
