"""An answer as CSV, as a workbook, or as a GeoPackage."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from twpop.data.protected import own_file
from twpop.data.writing.csv_file import write_csv
from twpop.data.writing.workbook import Worksheet, write_workbook
from twpop.documents.workbooks.spreadsheet import readme
from twpop.messages import Text, language, say, year_zero
from twpop.regions.levels import level_name
from twpop.results.bearing import notes_near
from twpop.results.rough import heading_warning, rough_warning
from twpop.results.view import View
from twpop.runtime.options import write_bytes
from twpop.siting.answer import UNTESTED, Answer, Listing, places_of, points_in
from twpop.topics.schools.listing import KINDS

FLAGS = {True: say("Yes"), False: say("No")}


def noted(view: View, answer: Answer, listing: Listing) -> pd.DataFrame:
    """Each row carries the caveats, since a CSV file or a layer has nowhere else for them. The first row also says
    what could not be counted."""
    warning = heading_warning(view.results, [view.area], language())
    caveats = " ".join([warning, answer.caveat.into(), UNTESTED.into()]).strip()
    first = " ".join([caveats, *(note.into() for note in answer.lacking)])
    return listing.rows.assign(note=np.where(np.arange(len(listing.rows)) == 0, first, caveats))


def write_answer(view: View, answer: Answer, notes: list[Text], out: Path, kind: str) -> None:
    """A CSV file has the first table alone."""
    if kind == "gpkg":
        write_bytes(_geopackage(view, answer), out)
        return
    with own_file(out) as path:
        if kind == "csv":
            write_csv(noted(view, answer, answer.listings[0]), path)
        else:
            sheets = {listing.title.into(): _sheet(view, answer, listing) for listing in answer.listings}
            lines = readme(view.results, {}, notes, notes_near(view.results, [view.area]))
            write_workbook(sheets, path, lines, readme_first=False, readme_name=say("read-me"))


def _sheet(view: View, answer: Answer, listing: Listing) -> Worksheet:
    results = view.results
    rows = listing.rows.assign(year=listing.rows["year"] - year_zero())
    names = [results.full_name(area, language()) for area in places_of(results, rows)]
    rows["area_name" if "area_name" in rows else "name"] = pd.Series(names, dtype="str")
    bases = {"counted": results.counted_label, "estimated": say("Estimated")}
    labels: dict[str, dict] = {"kind": KINDS, "basis": bases} | dict.fromkeys(rows.select_dtypes("boolean"), FLAGS)
    labels["level"] = {level: level_name(level) for level in results.tree.levels}
    for column in labels.keys() & set(rows):
        words = {key: str(label.into()) for key, label in labels[column].items()}
        rows[column] = rows[column].astype(object).map(words).fillna("").astype("str")
    source = f"{results.warning(language())} {results.source(language())}".strip()
    rough = rough_warning(results, [view.area])
    above = (
        f"{results.full_name(view.area, language())} · {listing.title.into()}",
        *(note.into() for note in [rough, answer.notes[0], *answer.lacking] if note),
        f"{answer.caveat.into()} {UNTESTED.into()}",
        say("Source: {source}", source=source).into(),
    )
    return Worksheet(rows, [listing.headings[column].into() for column in rows], above, source)


def _geopackage(view: View, answer: Answer) -> bytes:
    """A layer for each table. A row with no point or outline has no geometry."""
    import geopandas  # slow to import

    results = view.results
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sites.gpkg"
        for listing in answer.listings:
            rows = noted(view, answer, listing)
            shapes = np.full(len(rows), None)
            if "longitude" in rows:
                located = rows["longitude"].notna().to_numpy()
                shapes[located] = shapely.points(points_in(rows)[located])
            elif results.shapes:
                outlines = results.outlines(places_of(results, rows))
                shapes[:] = [shapely.multipolygons(shapely.get_parts(each)) if each else None for each in outlines]
            layer = geopandas.GeoDataFrame(rows, geometry=shapes, crs="EPSG:4326")
            layer.to_file(path, driver="GPKG", layer=listing.name)
        return path.read_bytes()
