"""An output loses nothing of the user's, and is well formed whatever the text or figure."""

import io
import zipfile
from xml.etree import ElementTree

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest
import shapely

from twpop import InputError
from twpop.data.protected import own_file
from twpop.data.writing.workbook import Worksheet, write_workbook
from twpop.documents.rendering.blocks import Chart, Document, Heading, Number, Paragraph, Table
from twpop.documents.rendering.excel import as_xlsx
from twpop.documents.rendering.pdf import as_pdf
from twpop.documents.rendering.word import as_docx
from twpop.documents.rows import as_rows
from twpop.documents.workbooks.picking import write_shapes

ODD = "day\x0bcare\x01\uffff"


def point(value):
    return geopandas.GeoDataFrame({"value": [value]}, geometry=[shapely.Point(121, 23)], crs=4326)


def test_a_geopackage_keeps_its_other_layers(tmp_path):
    path = tmp_path / "project.gpkg"
    point(1).to_file(path, layer="zoning")
    write_shapes(point(2), path)
    write_shapes(point(3), path)
    layers = {name: geopandas.read_file(path, layer=name) for name in geopandas.list_layers(path)["name"]}
    assert {name: layer["value"].tolist() for name, layer in layers.items()} == {"zoning": [1], "twpop": [3]}


def test_a_file_that_is_no_geopackage_is_left_alone(tmp_path):
    (path := tmp_path / "project.gpkg").write_text("notes")
    with pytest.raises(InputError, match="no GeoPackage"):
        write_shapes(point(2), path)
    assert path.read_text() == "notes"


def write(path, name, table):
    with own_file(path) as temporary:
        sheet = Worksheet(table, list(table), above=(ODD,), footer=ODD)
        write_workbook({name: sheet}, temporary, [(ODD, "<r>&</r>")], readme_first=False)


def test_a_workbook_is_replaced_only_until_the_user_adds_a_sheet(tmp_path):
    path, table = tmp_path / "plan.xlsx", pd.DataFrame({"people": [1]})
    write(path, "first", table)
    write(path, "second", table)
    book = openpyxl.load_workbook(path)
    book.create_sheet("budget")
    book.save(path)
    with pytest.raises(InputError, match="would be lost: budget"):
        write(path, "second", table)
    assert "budget" in openpyxl.load_workbook(path).sheetnames


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [name for name in archive.namelist() if name.endswith((".xml", ".rels"))]
        return " ".join(text for name in names for text in ElementTree.fromstring(archive.read(name)).itertext())


def test_a_sheet_holds_no_infinity_and_shows_where_text_was_cut(tmp_path):
    table = pd.DataFrame({"name": [ODD, "𠀀" * 20_000, "x"], "rate": [np.inf, np.nan, 1.5]})
    write(path := tmp_path / "table.xlsx", ODD, table)
    assert "inf" not in parts(path.read_bytes()).split()
    _, _, odd, long, plain = openpyxl.load_workbook(path).worksheets[0].values
    assert (odd, plain) == (("day care", None), ("x", 1.5))
    assert long[0].endswith("[…]") and len(long[0].encode("utf-16-le")) <= 2 * 32_767


@pytest.mark.parametrize("render", [as_xlsx, as_docx, as_pdf])
def test_a_document_is_well_formed_whatever_its_text(render):
    cells = [[ODD, Number(np.inf, "inf", "0")], ["long " * 8000, Number(np.nan, "nan%", "0")]]
    chart = Chart(ODD, np.arange(2024, 2027), [(ODD, np.array([1, np.inf, 3]))], source=ODD)
    blocks = [Heading(ODD), Paragraph(ODD), Table(ODD, [ODD, ODD], cells, ODD), chart]
    content = render(Document(ODD, blocks, ODD, ODD, "en"))
    if render is as_pdf:
        text = " ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages)
    else:
        text = parts(content)
    assert "day care" in text and "[…]" in text and not {"inf", "nan%"} & set(text.split())


def test_a_page_is_sent_no_infinity():
    assert as_rows(np.array([[1, np.inf, np.nan]])) == ["[1,null,null]"]
