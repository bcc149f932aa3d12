"""Merging new rows into a data folder. Either every file is updated or none is."""

import json
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from twpop.data import limits
from twpop.data.completeness import gaps
from twpop.data.declared import TABLES, figure_word, file_word, table_file
from twpop.data.folder import FORMAT, find_file, find_table, has_tables, read_description, read_table
from twpop.data.importing.crediting import credit
from twpop.data.importing.levels import folded, whole_years
from twpop.data.importing.recognise import Found
from twpop.data.importing.understood import understood
from twpop.data.reading.grid import check_size
from twpop.data.results import write_parquet
from twpop.data.tables import figures_of, in_order, keys_of
from twpop.data.writing.csv_file import as_arrow, write_csv
from twpop.data.writing.safely import staged
from twpop.messages import say, some
from twpop.messages.errors import REPORTED, InputError, first_few
from twpop.messages.terms import ADD_REPLACE, column_word
from twpop.regions.names import AreaFinder
from twpop.regions.tree import Tree
from twpop.regions.villages import has_villages, with_unlisted


@dataclass
class Changes:
    """What an import or a download did to a data folder."""

    folder: Path
    added: dict[str, int] = field(default_factory=dict)
    """Figures, or the rows of a list, by file."""
    replaced: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)
    """For each table that was read: its periods, levels, areas and grand total."""
    recipes: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By file and sheet: the complete recipe that it was read by."""

    def __str__(self) -> str:
        files = [
            say(
                "{name}: {get:,} added, {get_2:,} replaced.",
                name=file_word(name),
                get=self.added.get(name, 0),
                get_2=self.replaced.get(name, 0),
            )
            for name in {**self.added, **self.replaced}
        ]
        return "\n".join(
            [
                *dict.fromkeys(self.notes),
                *(files or [say("Nothing was new.")]),
                say("The data folder is {folder}.", folder=self.folder),
                *self.understood,
            ]
        )


def held(folder: Path, name: str, finder: AreaFinder) -> pd.DataFrame | None:
    path = find_table(folder, name)
    return read_table(path, name, finder, unfinished=True)[0] if path else None


def merge(
    found: Found,
    finder: AreaFinder,
    changes: Changes,
    replace: bool,
    texts: dict[str, str] | None = None,
    source: str = "",
    publisher: str = "",
) -> None:
    """Write `found` into the folder, which the caller has locked, with any other files in `texts`. `source` describes
    a new folder, and `publisher` is remembered for each table that is found."""
    folder = changes.folder
    tree = finder.tree
    pieces = list(found.pieces)
    tables = {}
    conflicts = []
    kept_copies = []
    outdated = list[str]()
    counts = list[tuple[str, int, int]]()
    notes = list[str]()
    credited = dict[str, bool]()
    for name in sorted(TABLES, key=lambda name: not name.endswith("_monthly")):
        parts = [rows.assign(source=origin) for table, origin, rows in pieces if table == name]
        if not parts:
            continue
        new = _each_once(name, parts, tree)
        path = find_table(folder, name)
        old, remarks = read_table(path, name, finder, unfinished=True) if path else (None, [])
        new = _at_their_schools(new, old, tree) if "school" in new else new
        merged, differing = _joined(name, old, new, tree)
        merged, across_levels = folded(name, merged, tree)
        differing = across_levels + differing
        added = int(merged["added"].sum())
        if added or differing or publisher:
            credited[name] = bool(merged["fresh"].all())
        merged = merged.drop(columns=["added", "fresh"])
        conflicts += first_few(differing)
        changes.understood.append(understood(name, new, tree))
        if added or differing:
            file = path.name if path else f"{name}.csv"
            if len(merged) > limits.EXCEL_ROWS and has_villages(tree):  # Excel could not open it as CSV
                file, outdated = f"{name}.parquet", [*outdated, file]
            check_size(merged.size, file)
            tables[file] = merged
            kept_copies += [path] if path and remarks else []
            counts.append((file, added, len(differing)))
            notes += [
                say("Still needed before a forecast: {gap}", gap=gap)
                for gap in first_few(gaps(name, merged, tree, file))
            ]
        if name == "vital_monthly":
            touched = merged[merged["month"].str[:4].isin(new["month"].str[:4].unique())]
            pieces += [("vital", "vital_monthly.csv", rows) for rows in whole_years(touched, tree, notes)]
    if conflicts and not replace:
        raise InputError(
            say("Nothing was imported, because figures conflict. {replace} to take the new ones.", replace=ADD_REPLACE),
            *conflicts,
        )
    texts = (texts or {}) | (_description(folder, source, found.sample) if tables or texts else {})
    if tables or texts:
        notes += write_tables(folder, tables, texts, kept_copies, outdated)
    credit(folder, credited, publisher)
    changes.notes += [*found.notes, *notes, *(say("Replaced: {conflict}", conflict=conflict) for conflict in conflicts)]
    for file, added, replaced in counts:
        changes.added[file] = changes.added.get(file, 0) + added
        changes.replaced[file] = changes.replaced.get(file, 0) + replaced


def _at_their_schools(new: pd.DataFrame, old: pd.DataFrame | None, tree: Tree) -> pd.DataFrame:
    """Schools that come without an area stand where the folder has them."""
    placeless = (new["school"] != "") & (new["area"] == tree.codes[0])
    if not placeless.any() or len(tree) == 1:
        return new
    homes = old.groupby("school")["area"].last() if old is not None and "school" in old else pd.Series(dtype="str")
    areas = new["school"].map(homes)
    unknown = new[placeless & areas.isna()]
    if len(unknown):
        raise InputError(
            say(
                "{source} does not say where these schools stand: {schools}. Add the column 'area' (鄉鎮市區).",
                source=unknown["source"].iloc[0],
                schools=some(unknown["school"].unique()),
            )
        )
    return new.assign(area=new["area"].mask(placeless, areas))


def _description(folder: Path, source: str, sample: bool) -> dict[str, str]:
    """dataset.toml, for a folder that has none. Figures of the sample keep their label."""
    if sample and not read_description(folder).get("sample") and has_tables(folder):
        raise InputError(say("These results are of the illustrative sample. Import them into a new folder."))
    if find_file(folder, "dataset.toml") and not sample:
        return {}
    sources = json.dumps([source] if source else [], ensure_ascii=False)
    return {"dataset.toml": f"format = {FORMAT}\nsources = {sources}\n" + "sample = true\n" * sample}


def write_tables(
    folder: Path, tables: dict[str, pd.DataFrame], texts: dict[str, str], kept_copies: list[Path], outdated: list[str]
) -> list[str]:
    notes: list[str] = []
    with staged(folder, outdated) as staging:
        for file, rows in tables.items():
            if "month" in rows and (rows["month"].str.len() == 4).all():
                rows = rows.rename(columns={"month": "year"})
            if file.lower().endswith(".parquet"):
                write_parquet([as_arrow(rows)], staging / file, {})
            else:
                write_csv(rows, staging / file)
        for file, text in texts.items():
            (staging / file).write_text(text, encoding="utf-8", newline="")
        for path in kept_copies:  # it had columns or old names that the rewritten file lacks
            copy = next(name for n in range(1, 10**6) if not (folder / (name := f"{path.name}.{n}.bak")).exists())
            shutil.copyfile(path, staging / copy)
            notes.append(
                say(
                    "{name} was rewritten in the standard form. The earlier file is kept as {copy}.",
                    name=path.name,
                    copy=copy,
                )
            )
    return notes


def _place(row: pd.Series, keys: list[str], tree: Tree) -> str:
    return ", ".join(
        with_unlisted(tree, [row[key]]).label(row[key])
        if key in ("area", "origin", "destination")
        else say("age {age}", age=row[key])
        if key == "age"
        else column_word(str(row[key]))
        for key in keys
    )


def _each_once(name: str, parts: list[pd.DataFrame], tree: Tree) -> pd.DataFrame:
    """The rows of several files together. Files may repeat each other, but not disagree."""
    if any("school" in part for part in parts):
        parts = [part if "school" in part else part.assign(school="") for part in parts]
    if len({tuple(keys_of(part, name)) for part in parts}) > 1:
        raise InputError(
            say("Some of these files give {name} by sex or age and some do not. Import one kind.", name=file_word(name))
        )
    rows = pd.concat(parts, ignore_index=True)
    keys = keys_of(parts[0], name)
    if "type" in keys and len(parts) > 1:
        _refuse_other_types(rows, keys, tree)
    if len(parts) == 1 or not (repeated := rows.duplicated(keys, keep=False)).any():
        return rows
    for figure in figures_of(name, rows):
        groups = rows[repeated].groupby(keys)[figure]
        for _, clash in rows[repeated][groups.transform("max") > groups.transform("min")].groupby(keys):
            stated = [
                say("{figure:,.10g} in {source}", figure=row[figure], source=row["source"])
                for _, row in clash.drop_duplicates(figure).iterrows()
            ]
            said = say(" but ").join(stated)
            raise InputError(
                say(
                    "{place}: {figure} is {said}. Import only the right one.",
                    place=_place(clash.iloc[0], keys, tree),
                    figure=figure_word(figure),
                    said=said,
                )
            )
    return rows.groupby(keys, as_index=False).first()


def _regrouped(name: str, place: str) -> str:
    if TABLES[name].classes:
        return say("{table} has {place}, but the new file has other groups.", place=place, table=table_file(name))
    return say("{table} has {place}, but the new file groups ages differently.", place=place, table=table_file(name))


def _refuse_other_types(rows: pd.DataFrame, keys: list[str], tree: Tree) -> None:
    """Two lists of types for one area cannot be joined, since the remainder of each holds types of the other."""
    series = [key for key in keys if key not in ("age", "type")]
    in_own_file, in_all = (rows.groupby(by)["type"].transform("nunique") for by in ([*series, "source"], series))
    for _, row in rows[in_own_file < in_all].head(1).iterrows():
        raise InputError(
            say(
                "{place}: {source} lists other types than another of these files. Import only one of them.",
                place=_place(row, series, tree),
                source=row["source"],
            )
        )


def _joined(name: str, old: pd.DataFrame | None, new: pd.DataFrame, tree: Tree) -> tuple[pd.DataFrame, list[str]]:
    """The table with the new figures winning, and a line for each that differs. Each row says whether it is `fresh`
    from the new rows, and how many figures it has `added`."""
    keys = keys_of(new, name)
    figures = figures_of(name, new, new if old is None else old)
    new = new.reindex(columns=[*keys, *figures, "source"])
    if old is None:
        return in_order(new[keys + figures].assign(added=new[figures].count(axis=1), fresh=True), name), []
    if ("school" in old) != ("school" in new):
        old, new = (rows if "school" in rows else rows.assign(school="") for rows in (old, new))
        keys = keys_of(new, name)
    if keys_of(old, name) != keys:
        raise InputError(
            say(
                "{table} is by {keys_of}, but {iloc} is by {keys}. Import it into another folder.",
                keys_of=", ".join(keys_of(old, name)),
                iloc=new["source"].iloc[0],
                keys=", ".join(keys),
                table=table_file(name),
            )
        )
    both = old.reindex(columns=keys + figures).merge(new, on=keys, how="outer", suffixes=("_old", ""), indicator=True)
    differing: list[str] = []
    # A series of ages or types is replaced whole, since two groupings of it would count people twice.
    if {"age", "type"} & set(keys) and name != "moves":
        series = [both[key] for key in keys if key not in ("age", "type")]
        in_new, in_old = (
            (both["_merge"] != side).groupby(series).transform("any") for side in ("left_only", "right_only")
        )
        regrouped = both[in_new & in_old & (both["_merge"] == "left_only")]
        differing += [_regrouped(name, _place(row, keys, tree)) for _, row in regrouped.head(REPORTED).iterrows()]
        both = both.drop(regrouped.index)
    both = both.assign(added=0, fresh=both["_merge"] != "left_only")
    for figure in figures:
        before = both[f"{figure}_old"]
        after = both[figure]
        clashes = both[np.abs(before - after) > 1e-9]
        differing += [
            say(
                "{place}: {figure} is {row:,.10g} in {table} but {row_2:,.10g} in {source}.",
                place=_place(row, keys, tree),
                figure=figure_word(figure),
                row=row[f"{figure}_old"],
                row_2=row[figure],
                source=row["source"],
                table=table_file(name),
            )
            for _, row in clashes.head(REPORTED).iterrows()
        ] + [""] * (len(clashes) - REPORTED)
        both["added"] += before.isna() & after.notna()
        both[figure] = after.fillna(before)
    return in_order(both[[*keys, *figures, "added", "fresh"]], name), sorted(differing, key=lambda line: not line)
