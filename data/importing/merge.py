"""Merging new rows into a data folder. Either every file is updated or none is."""

import json
import shutil
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from twpop.data.completeness import gaps
from twpop.data.folder import FORMAT, find_file, read_table
from twpop.data.importing.recognise import Found
from twpop.data.tables import TABLES, in_order, keys_of
from twpop.data.writing.csv_file import write_csv
from twpop.data.writing.safely import staged
from twpop.messages import say
from twpop.messages.errors import REPORTED, InputError
from twpop.regions.names import AreaFinder
from twpop.regions.tree import Tree


@dataclass
class Changes:
    """What an import or a download did to a data folder."""

    folder: Path
    added: dict[str, int] = field(default_factory=dict)
    """Figures, by file."""
    replaced: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        files = [
            say(
                "{name}: {get:,} added, {get_2:,} replaced.",
                name=name,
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
            ]
        )


def held(folder: Path, name: str, finder: AreaFinder) -> pd.DataFrame | None:
    path = find_file(folder, f"{name}.csv")
    return read_table(path, name, finder)[0] if path else None


def merge(
    found: Found,
    finder: AreaFinder,
    changes: Changes,
    replace: bool,
    texts: dict[str, str] | None = None,
    source: str = "",
) -> None:
    """Write `found` into the folder, with any other files in `texts`. `source` describes a new folder."""
    folder, tree = changes.folder, finder.tree
    pieces, tables, conflicts, kept_copies = list(found.pieces), {}, [], []
    for name in sorted(TABLES, key=lambda name: name != "vital_monthly"):
        if not (parts := [rows.assign(source=origin) for table, origin, rows in pieces if table == name]):
            continue
        new = _each_once(name, parts, tree)
        path = find_file(folder, f"{name}.csv")
        old, remarks = read_table(path, name, finder) if path else (None, [])
        merged, added, differing = _joined(name, old, new, tree)
        conflicts += differing[:REPORTED] + [
            say("... and {count:,} more in {name}.csv.", count=len(differing) - REPORTED, name=name)
        ] * (len(differing) > REPORTED)
        if added or differing:
            tables[path.name if path else f"{name}.csv"] = merged
            kept_copies += [path] if path and remarks else []
            for counts, count in ((changes.added, added), (changes.replaced, len(differing))):
                counts[f"{name}.csv"] = counts.get(f"{name}.csv", 0) + count
            changes.notes += [say("Still needed before a forecast: {gap}", gap=gap) for gap in gaps(name, merged, tree)]
        if name == "vital_monthly":
            pieces += _whole_years(merged[merged["month"].str[:4].isin(new["month"].str[:4].unique())], changes.notes)
    if conflicts and not replace:
        raise InputError(
            say("Nothing was imported, because figures conflict. Add --replace to take the new ones."), *conflicts
        )
    changes.notes += [*found.notes, *(say("Replaced: {conflict}", conflict=conflict) for conflict in conflicts)]
    if not tables and not texts:
        return
    with staged(folder) as staging:
        for file, rows in tables.items():
            yearly = "month" in rows and (rows["month"].str.len() == 4).all()
            write_csv(rows.rename(columns={"month": "year"}) if yearly else rows, staging / file)
        for file, text in (texts or {}).items():
            (staging / file).write_text(text, encoding="utf-8", newline="")
        for path in kept_copies:  # it had columns or old names that the rewritten file lacks
            copy = next(name for n in range(1, 10**6) if not (folder / (name := f"{path.name}.{n}.bak")).exists())
            shutil.copyfile(path, staging / copy)
            changes.notes.append(
                say(
                    "{name} was rewritten in the standard form. The earlier file is kept as {copy}.",
                    name=path.name,
                    copy=copy,
                )
            )
        if not find_file(folder, "dataset.toml"):
            sources = json.dumps([source] if source else [], ensure_ascii=False)
            (staging / "dataset.toml").write_text(f"format = {FORMAT}\nsources = {sources}\n", encoding="utf-8")


def _place(row: pd.Series, keys: list[str], tree: Tree) -> str:
    return ", ".join(
        tree.label(row[key])
        if key in ("area", "origin", "destination")
        else f"age {row[key]}"
        if key == "age"
        else str(row[key])
        for key in keys
    )


def _each_once(name: str, parts: list[pd.DataFrame], tree: Tree) -> pd.DataFrame:
    """The rows of several files together. Files may repeat each other, but not disagree."""
    if len({tuple(part.columns) for part in parts}) > 1:
        raise InputError(
            say("Some of these files give {name} by sex or age and some do not. Import one kind.", name=name)
        )
    rows, keys = pd.concat(parts, ignore_index=True), keys_of(parts[0], name)
    if not (repeated := rows.duplicated(keys, keep=False)).any():
        return rows
    for figure in TABLES[name].figures:
        groups = rows[repeated].groupby(keys)[figure]
        for _, clash in rows[repeated][groups.transform("max") > groups.transform("min")].groupby(keys):
            said = " but ".join(
                f"{row[figure]:,.10g} in {row['source']}" for _, row in clash.drop_duplicates(figure).iterrows()
            )
            raise InputError(
                say(
                    "{place}: {figure} is {said}. Import only the right one.",
                    place=_place(clash.iloc[0], keys, tree),
                    figure=figure,
                    said=said,
                )
            )
    return rows.groupby(keys, as_index=False).first()


def _joined(name: str, old: pd.DataFrame | None, new: pd.DataFrame, tree: Tree) -> tuple[pd.DataFrame, int, list[str]]:
    """The table with the new figures winning, how many were added, and a line for each that differs."""
    keys, figures = keys_of(new, name), list(TABLES[name].figures)
    if old is None:
        return in_order(new[keys + figures], name), int(new[figures].count().sum()), []
    if keys_of(old, name) != keys:
        raise InputError(
            say(
                "{name}.csv is by {keys_of}, but {iloc} is by {keys}. Import it into another folder.",
                name=name,
                keys_of=", ".join(keys_of(old, name)),
                iloc=new["source"].iloc[0],
                keys=", ".join(keys),
            )
        )
    both = old.merge(new, on=keys, how="outer", suffixes=("_old", ""), indicator=True)
    differing: list[str] = []
    # A series of ages is replaced whole, since two groupings of it would count people twice.
    if "age" in keys and name != "moves":
        series = [both[key] for key in keys if key != "age"]
        in_new, in_old = (
            (both["_merge"] != side).groupby(series).transform("any") for side in ("left_only", "right_only")
        )
        regrouped = both[in_new & in_old & (both["_merge"] == "left_only")]
        differing += [
            say(
                "{name}.csv has {place}, but the new file groups ages differently.",
                name=name,
                place=_place(row, keys, tree),
            )
            for _, row in regrouped.head(REPORTED).iterrows()
        ]
        both = both.drop(regrouped.index)
    added = 0
    for figure in figures:
        before, after = both[f"{figure}_old"], both[figure]
        clashes = both[np.abs(before - after) > 1e-9]
        differing += [
            say(
                "{place}: {figure} is {row:,.10g} in {name}.csv but {row_2:,.10g} in {source}.",
                place=_place(row, keys, tree),
                figure=figure,
                row=row[f"{figure}_old"],
                name=name,
                row_2=row[figure],
                source=row["source"],
            )
            for _, row in clashes.head(REPORTED).iterrows()
        ] + [""] * (len(clashes) - REPORTED)
        added += int((before.isna() & after.notna()).sum())
        both[figure] = after.fillna(before)
    return in_order(both[keys + figures], name), added, sorted(differing, key=lambda line: not line)


def _whole_years(monthly: pd.DataFrame, notes: list[str]) -> list[tuple[str, str, pd.DataFrame]]:
    """Rows for vital.csv, from the years that have all twelve months in every area."""
    pieces = []
    for year, rows in monthly.groupby(monthly["month"].str[:4].astype(int)):
        sums = rows.groupby(["area", "sex"], as_index=False)[["births", "deaths"]].sum(min_count=12)
        if sums.notna().all(axis=None):
            pieces.append(("vital", "vital_monthly.csv", sums.assign(year=year)[["year", *sums]]))
        else:
            notes.append(
                say(
                    "{year} has {nunique} of 12 months of births and deaths. They wait in vital_monthly.csv until "
                    "the year is whole.",
                    year=year,
                    nunique=rows["month"].nunique(),
                )
            )
    return pieces
