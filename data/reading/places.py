"""The area that each row is of, from whichever of its code, county, name and village the table gives."""

import re
import zlib
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from twpop.core.arrays import Ints
from twpop.data.reading import cells
from twpop.data.reading.headings import Column
from twpop.data.reading.sheet import Reading
from twpop.data.reading.stubs import Stubs
from twpop.messages import say
from twpop.messages.errors import InputError
from twpop.regions import taiwan
from twpop.regions.names import AreaFinder, Match, plain
from twpop.regions.villages import village_named

NOWHERE, WHOLE = -1, -2
"""In place of an area's position: none is given, or the row is labelled only as a total."""
WHOLE_AREA, SHARE, PIECE = range(3)
"""A row holds all of its area; or a register office's or a merged county's share; or a smaller piece."""
TOTAL_ENDING = re.compile(r"(合計|小計|總計|全區|subtotal|total)$")
ALL_OF_IT = {"全縣", "全市", "全區", "全鄉", "全鎮", "本縣", "本市", "本區", "本鄉", "本鎮"}
Labels = tuple[list[str], str | None, int]
"""A row's code and names; its village, if there is such a column; and the county that it may lie in, or -1."""


@dataclass
class Places:
    """Reads the columns of areas, and keeps what it meets on the way."""

    stubs: Stubs
    finder: AreaFinder
    reading: Reading
    villages: dict[str, str] = field(default_factory=dict)
    """Names by code, of villages that the tree lacks. Their positions follow the tree's."""
    halves: dict[int, str] = field(default_factory=dict)
    """By mark: the labels of counties that were merged in 2010."""
    _positions: dict[str, int] = field(default_factory=dict)

    def read(self, columns: list[Column], periods: Ints) -> Ints:
        """Three by row: the position, which of `WHOLE_AREA` to `PIECE` the row holds, and a mark for that part."""
        sheet = self.stubs.sheet
        blocks = [self.stubs.blocks[column] for column in columns]
        block = row_ids(blocks)
        first = np.zeros(block.max() + 1, np.int64)
        first[block[::-1]] = np.arange(len(block))[::-1]
        labels = [[cells.unescape(self.stubs.texts[each[row]]) for each in blocks] for row in first]
        named = columns[-1].key == "village"
        rows: list[Labels] = [(row[: len(row) - named], row[-1] if named else None, -1) for row in labels]
        if self.reading.foreign and (holders := self._holders(rows, block, periods)) is not None:
            block, pairs = pd.factorize(block * (len(self.finder.tree) + 1) + holders + 1)
            rows = [
                (rows[row][0], rows[row][1], int(holder) - 1)
                for row, holder in zip(*np.divmod(pairs, len(self.finder.tree) + 1), strict=True)
            ]
        return sheet.parse(
            block, lambda row: self._place(*row), [" / ".join(column.heading for column in columns)], (0, 0, 0), rows
        ).T

    def _holders(self, rows: list[Labels], block: Ints, periods: Ints) -> Ints | None:
        """For each row, the county that it may lie in: that of a row above in the same period, or else the sheet's."""
        tree = self.finder.tree
        finder = self.finder
        found = [
            [tree.position[m.code] for m in finder.candidates(self._bare("".join(labels)))] for labels, _, _ in rows
        ]
        holder = np.array([areas[0] if len(set(areas)) == 1 and areas[0] in tree.children else -1 for areas in found])
        holder[[len(tree.codes[area]) == 8 and finder.taiwan for area in holder]] = -1
        if not any(areas for areas, holds in zip(found, holder, strict=True) if holds < 0):
            return None
        stated = self.stubs.sheet.stated_area(finder)
        if any(plain(label) == "桃園縣" for label in [self.stubs.sheet.grid.sheet, *("".join(row[0]) for row in rows)]):
            holder[[plain("".join(row[0])) == "桃園市" for row in rows]] = -1  # then a township of that county
        above = pd.Series(holder[block]).where(holder[block] >= 0).groupby(periods).ffill()
        return np.where(holder[block] >= 0, -1, above.fillna(-1 if stated is None else stated).to_numpy(np.int64))

    def _place(self, labels: list[str], village: str | None, holder: int) -> tuple[int, int, int]:
        finder = self.finder
        tree = self.finder.tree
        if len(labels) == 1 and village is None and holder < 0 and labels[0] in tree.position:
            return tree.position[labels[0]], WHOLE_AREA, 0
        labels = [label if finder.candidates(label) else cells.in_chinese(label) for label in labels]
        mark = zlib.crc32(plain("".join([*labels, village or ""])).encode()) >> 1
        totals = cells.TOTAL_WORDS | ALL_OF_IT | (set(taiwan.PROVINCES) if finder.taiwan else set())
        kept = [label for label in labels if plain(label) not in totals or finder.candidates(label)]
        named = [self._bare(label) for label in kept]
        if len(kept) < len(labels) and not any(named):
            return (
                (WHOLE, SHARE, mark) if plain("".join(labels)).startswith(taiwan.PROVINCES) else (WHOLE, WHOLE_AREA, 0)
            )
        if not labels:
            match = self._stated_area()
        else:
            match = (finder.match_within(holder, *named) if holder >= 0 else None) or finder.match(*named)
        area = tree.position[match.code]
        code = next((key.zfill(11) for key in map(plain, named) if re.fullmatch(r"\d{7,8}(?!000)\d{3}", key)), "")
        if match.retired:
            self._note_renamed([label for label in named if not (code and plain(label).isdigit())] or [code[:8]], match)
        if taiwan.is_village(tree, area):
            return area, WHOLE_AREA, 0
        if (code and finder.taiwan and len(match.code) == 8) or (village and not self._is_total(village, area)):
            return self._village(area, code, village or "", mark)
        if match.half:
            self.halves[mark] = " ".join(named)
        return (area, SHARE, mark) if match.part or match.half else (area, WHOLE_AREA, 0)

    def _bare(self, label: str) -> str:
        """Without a serial number before the name, or a word for a total after it."""
        return (
            label
            if self.finder.candidates(label)
            else TOTAL_ENDING.sub("", re.sub(r"^\[\d+\]", "", label)).strip() or label
        )

    def _stated_area(self) -> Match:
        """Of a table of villages that has no column for their township."""
        area = self.stubs.sheet.stated_area(self.finder)
        if area is None:
            raise InputError(say("the area is blank. Give its code or name."))
        return Match(self.finder.tree.codes[area])

    def _is_total(self, village: str, township: int) -> bool:
        word = plain(village)
        name = plain(self.finder.tree.names[township])
        return (
            not word.endswith(("村", "里"))
            and (
                word in cells.TOTAL_WORDS | ALL_OF_IT
                or bool(re.search(rf"計|total|總數|{re.escape(name[:-1])}.?$", word))
            )
        ) or word in ("全部村里", "各村里", "各里", "各村")

    def _village(self, township: int, code: str, name: str, mark: int) -> tuple[int, int, int]:
        tree = self.finder.tree
        listed = township in tree.children
        if not (self.finder.taiwan and len(tree.codes[township]) == 8 and (self.reading.villages or listed)):
            if listed and (village := village_named(tree, township, name)) is not None:
                return village, WHOLE_AREA, 0
            return township, PIECE, mark
        if not code and (village := village_named(tree, township, name)) is not None:
            return village, WHOLE_AREA, 0
        code = tree.codes[township] + (code[8:] or plain(name))
        if code not in tree.position:
            self.villages.setdefault(code, name or code)
            return self._positions.setdefault(code, len(tree) + len(self._positions)), WHOLE_AREA, 0
        return tree.position[code], WHOLE_AREA, 0

    def _note_renamed(self, labels: list[str], match: Match) -> None:
        tree = self.finder.tree
        self.stubs.sheet.notes.append(
            say("{named} is now {area}.", named=" ".join(labels), area=tree.label(match.code[:8]))
        )

    def joined_halves(self, found: Ints, years: Ints, months: Ints) -> tuple[Ints, set[tuple[int, int, str]]]:
        """Where a former county has a row, its city's is the other share. Also gives the year, area and label of each
        share that stands alone."""
        area, part, mark = found
        lone = set()
        for half, label in self.halves.items():
            row = np.flatnonzero(mark == half)
            for year, month in set(zip(years[row].tolist(), months[row].tolist(), strict=True)):
                same = (area == area[row[0]]) & (years == year) & (months == month) & (part < PIECE)
                part[same] = SHARE
                if (mark[same] == half).all():
                    lone.add((year, int(area[row[0]]), label))
        return np.array([area, part, mark]), lone


def row_ids(columns: list[np.ndarray]) -> Ints:
    """A number for each distinct row of these columns of whole numbers, in order of first appearance."""
    packed = np.zeros(len(columns[0]), np.int64)
    size = 1
    for column in columns:
        if len(column) and (span := int(column.max()) - int(column.min()) + 1) > 1:
            if size * span > 2**62:
                packed, size = pd.factorize(packed)[0], len(packed)
            packed = packed * span + (column - column.min())
            size = size * span
    return pd.factorize(packed)[0]
