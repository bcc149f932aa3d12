"""The Ministry of Education's pupils and classes by school, each school in its township."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd

from twpop.data.fetching.client import Client, not_a_page
from twpop.data.fetching.plan import Period
from twpop.data.fetching.services import attempts_for
from twpop.data.reading.formats import text_grid
from twpop.data.reading.grid import Grid
from twpop.messages import say, some
from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder, plain
from twpop.regions.school_codes import school_code

PUPILS = {False: "/files/detail/{year}/{year}_basec.csv", True: "/files/opendata/basej.csv"}
"""By whether they are of junior high schools, whose one file has every year."""
DIRECTORIES = {
    False: ("/files/school/{year}/e1_new.csv", "/files/school/{year}/high.csv"),
    True: ("/files/opendata/j1_new.csv", "/files/opendata/aj_new.json", "/files/school/{year}/high.csv"),
}
"""Lists of addresses, for the files that name no township. A part of a senior high school has that school's code."""
YEAR, COUNTY, TOWNSHIP, CODE, NAME = "學年度", "縣市名稱", "鄉鎮市區", "學校代碼", "學校名稱"
MOST_UNPLACED = 0.02
"""The share of a year's pupils that may be left out for want of a township."""


@dataclass
class Schools:
    client: Client
    url: str
    notes: list[str]
    townships: dict[tuple[bool, str], str] = field(default_factory=dict)
    """By stage and code: where each school stands, from the folder and from the years that came before."""
    _files: dict[str, pd.DataFrame | None] = field(default_factory=dict)

    def grid(self, junior: bool, period: Period, finder: AreaFinder) -> Grid | None:
        """A school year's pupils and classes, under the ministry's headings. None if it is not there."""
        path = PUPILS[junior].format(year=period.code)
        rows = self._file(path, None if junior else attempts_for(period))
        if rows is None:
            return None
        source = path.rpartition("/")[2] + f" ({period.code})" * junior
        by_grade = [heading for heading in rows if "年級" in heading]
        if not by_grade or not {COUNTY, CODE, NAME, *[YEAR] * junior} <= set(rows):
            raise InputError(say("{source}: its headings are not those of the schools' statistics.", source=source))
        if junior:
            rows = rows[rows[YEAR] == period.code]
        if rows.empty:
            return None
        rows = rows.assign(**{CODE: rows[CODE].map(school_code), YEAR: rows.get(YEAR, period.code)})
        rows = rows.assign(area=self._placed(rows, junior, period, finder))
        self._account_for_unplaced(rows, [heading for heading in by_grade if "班" not in heading], source)
        kept = rows.loc[rows["area"] != "", [YEAR, "area", CODE, NAME, *by_grade]]
        return Grid.of(source, [list(kept), *kept.to_numpy().tolist()])

    def _file(self, path: str, attempts: int | None = None) -> pd.DataFrame | None:
        if path not in self._files:
            content = self.client.get(self.url + path, not_a_page, attempts)
            self._files[path] = _table(content, path.rpartition("/")[2]) if content else None
        return self._files[path]

    def _placed(self, rows: pd.DataFrame, junior: bool, period: Period, finder: AreaFinder) -> list[str]:
        """Each row's township: its own, or else another year's, or else its address's. Blank if none is known."""
        stated = [
            _township(county, township, finder)
            for county, township in rows.reindex(columns=[COUNTY, TOWNSHIP], fill_value="").to_numpy()
        ]
        self.townships |= {(junior, code): area for code, area in zip(rows[CODE], stated, strict=True) if area}
        for path in DIRECTORIES[junior]:
            unplaced = {code for code in rows[CODE] if (junior, code) not in self.townships}
            if not unplaced:
                break
            for code, county, address in self._addresses(path.format(year=period.code)):
                if code in unplaced and (area := _township(county, address, finder)):
                    self.townships[junior, code] = area
        return [area or self.townships.get((junior, code), "") for code, area in zip(rows[CODE], stated, strict=True)]

    def _addresses(self, path: str) -> Iterator[tuple[str, str, str]]:
        """Code, county and address, with the newest last."""
        rows = self._file(path)
        if rows is not None:
            rows = rows.rename(columns={"代碼": CODE}).reindex(columns=[YEAR, CODE, COUNTY, "地址"], fill_value="")
            for _, code, county, address in rows.sort_values(YEAR, kind="stable").to_numpy():
                yield school_code(code), county, address

    def _account_for_unplaced(self, rows: pd.DataFrame, of_pupils: list[str], source: str) -> None:
        pupils = rows[of_pupils].apply(pd.to_numeric, errors="coerce").sum(axis=1)
        unplaced = (rows["area"] == "") & (pupils > 0)
        about = {"source": source, "pupils": pupils[unplaced].sum(), "schools": some(rows[NAME][unplaced].tolist())}
        if pupils[unplaced].sum() > MOST_UNPLACED * pupils.sum():
            words = say("{source}: no township is known for the schools of {pupils:,.0f} pupils: {schools}.")
            raise InputError(words.filled(about))
        if unplaced.any():
            words = say("{source}: {pupils:,.0f} pupils are left out, as no township is known for {schools}.")
            self.notes.append(words.filled(about))


def _table(content: bytes, file: str) -> pd.DataFrame:
    headings, *rows = [[cell.strip() for cell in row] for row in text_grid(content, file).rows() if any(row)] or [[]]
    table = pd.DataFrame(rows, columns=headings, dtype=object)
    return table.loc[:, ~table.columns.duplicated()]


def _township(county: str, address: str, finder: AreaFinder) -> str:
    """The code of the township that an address starts with, after any postcode and its county. Blank if none."""
    county, address = (re.sub(r"^[\[\]()\d]+", "", plain(text)) for text in (county, address))
    address = re.sub(rf"^{re.escape(county[:2])}[縣市](?=.)\d*", "", address) if len(address) > 3 else address
    for holder in finder.candidates(county):
        for length in (4, 3, 2):
            if found := finder.match_within(finder.tree.position[holder.code], address[:length]):
                return found.code
    return ""
