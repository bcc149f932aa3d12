"""The workbook of assumptions on the local page: taken away, edited, and dropped again."""

import io
import threading

import openpyxl
import pytest
from playwright.sync_api import expect

import twpop
from twpop.page.server import LANGUAGE_HEADER, listening
from twpop.page.workspace import Workspace

OWN = {LANGUAGE_HEADER: "en"}
DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@pytest.fixture
def page(browser, copy):
    server = listening(Workspace(copy), 0)
    threading.Thread(target=server.run, daemon=True).start()
    tab = browser.new_page(viewport={"width": 1366, "height": 768})
    tab.goto(f"http://127.0.0.1:{server.effective_port}/#lang=en&question=population", timeout=120_000)
    yield tab
    tab.close()
    server.trigger.pull_trigger(lambda: [channel.close() for channel in list(server._map.values())])


def post(client, path, **form):
    return client.post(f"/api/{path}", json={"form": form, "place": "T000"}, headers=OWN)


def edited(content, change):
    """With `change` made to the first row's net migration of 2030."""
    book = openpyxl.load_workbook(io.BytesIO(content))
    top, first, *_ = book["net_migration"].rows
    cell = first[[heading.value for heading in top].index(2030)]
    cell.value = change(cell.value)
    book.save(file := io.BytesIO())
    return file.getvalue()


def upload(client, content, **fields):
    return client.post("/api/workbook", data={"files": (io.BytesIO(content), "mine.xlsx"), **fields}, headers=OWN)


def test_a_dropped_workbook_is_set_beside_itself_as_written(client, data, tmp_path):
    form = {"to": 2035, "groups": {"pair": ["T000", "T100"]}}
    content = edited(post(client, "download/assumptions", **form).data, lambda count: count + 500)
    kept = upload(client, content).json
    assert (kept["to"], kept["edits"]) == (2035, 1)
    main = post(client, "answer", to=2035, workbook=kept["workbook"]).json["figures"][0]
    gaps = [own - other for own, other in zip(main["whatIf"], main["trend"], strict=True)]
    assert gaps[:6] == pytest.approx([0, 0, 0, 0, 0, 500], abs=2)
    (tmp_path / "a.toml").write_bytes(post(client, "download/scenario", to=2035, workbook=kept["workbook"]).data)
    assert (
        twpop.project(data, tmp_path / "a.toml").table("population", area="T000")["population"].tolist()
        == main["whatIf"]
    )


def test_the_page_leaves_other_spreadsheets_to_the_import_and_reads_no_file_that_a_workbook_names(
    client, data, tmp_path
):
    openpyxl.Workbook().save(other := io.BytesIO())
    assert upload(client, other.getvalue(), perhaps="").json == {}
    assert "no workbook of assumptions" in upload(client, other.getvalue()).text
    (tmp_path / "rates.csv").write_text("age,rate\n65+,0.1\n")
    result = twpop.project(data, {"rates": {"care": str(tmp_path / "rates.csv")}}, to=2027)
    assert "runs from the command line" in upload(client, result.assumptions()).text
    assert post(client, "answer", workbook="../mine.xlsx").status_code == 400


def test_a_workbook_is_dropped_on_the_page_refused_by_cell_and_then_run(page, data):
    written = twpop.project(data, to=2035).assumptions("T000", language="en")
    page.click("#downloads-title")
    expect(page.locator("#take-assumptions")).to_be_visible()
    page.evaluate(DROP, ["mine.xlsx", list(edited(written, lambda _: "many"))])
    expect(page.locator("#workbook-problem")).to_contain_text("mine.xlsx, sheet net_migration, cell")
    page.evaluate(DROP, ["mine.xlsx", list(edited(written, lambda count: count + 500))])
    expect(page.locator("#workbook-notes")).to_have_text("Running mine.xlsx. Edited cells: 1.")
    expect(page.locator("#answer-body")).to_contain_text("Before the edits")
    expect(page.locator("#to")).to_have_value("2035")
    expect(page.locator("#add")).to_be_disabled()
    page.click("#forget-workbook")
    expect(page.locator("#add")).to_be_enabled()
