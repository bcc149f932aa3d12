"""Taiwan's built-in tree, and the names and codes that its areas once had."""

from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path

import pandas as pd

from twpop.regions.tree import COLUMNS, Tree

BUILTIN = Path(__file__).parent / "builtin"

REGIONS = {
    ("north", "北部", "North"): "10002 10004 10017 10018 63000 65000 68000",
    ("central", "中部", "Central"): "10005 10007 10008 10009 66000",
    ("south", "南部", "South"): "10010 10013 10016 10020 64000 67000",
    ("east", "東部", "East"): "10014 10015",
    ("islands", "金馬", "Kinmen-Matsu"): "09007 09020",
}
# Today's city: the county it replaced, that county's code, and the first and last districts that came from it.
FORMER_COUNTIES = {
    "65000": ("臺北縣", "10001", 1, 29),
    "68000": ("桃園縣", "10003", 1, 13),
    "66000": ("臺中縣", "10006", 9, 29),
    "67000": ("臺南縣", "10011", 1, 31),
    "64000": ("高雄縣", "10012", 12, 38),
}
FORMER_CITY_CODES = {
    "10019": "66000",
    **{f"10019{number:02}0": f"66000{number:02}0" for number in range(1, 9)},
    "10021": "67000",
    "10021010": "67000320",
    "10021020": "67000330",
    "10021040": "67000340",
    "10021060": "67000350",
    "10021070": "67000360",
    "10021080": "67000370",
}
RENAMED = {"員林鎮": "10007100", "頭份鎮": "10005050", "高雄縣三民鄉": "64000380"}
MERGER = 201012
"""The month in which three counties joined their cities."""
MERGED_HALVES = {"臺中縣", "臺南縣", "高雄縣"} | {
    code + zeros for code in ("10006", "10011", "10012", "10019", "10021") for zeros in ("", "00", "000")
}
MERGED_CITIES = ("66000", "67000", "64000")
# Register offices and merged districts: their rows are added together.
PARTS = {
    "三民一": "64000050",
    "三民二": "64000050",
    "鳳山一": "64000120",
    "鳳山二": "64000120",
    "64000051": "64000050",
    "64000052": "64000050",
    "64000121": "64000120",
    "64000122": "64000120",
    "臺南市中區": "67000370",
    "臺南市西區": "67000370",
    "10012011": "64000120",
    "10012012": "64000120",
    **dict.fromkeys(["10021030", "10021050", "1002103", "1002105"], "67000370"),
}
# Subtotals in official tables that are no area of the tree.
PROVINCES = ("臺灣省", "福建省", "臺灣地區")


@cache
def taiwan_tree() -> Tree:
    towns = pd.read_csv(BUILTIN / "townships.csv", dtype=str)
    counties = towns.drop_duplicates("COUNTYCODE")
    region_of = {county: region[0] for region, members in REGIONS.items() for county in members.split()}
    rows = [
        ("TW", "全國", "Taiwan", "nation", ""),
        *((*region, "region", "TW") for region in REGIONS),
        *((c.COUNTYCODE, c.COUNTYNAME, c.COUNTYENG, "county", region_of[c.COUNTYCODE]) for c in counties.itertuples()),
        *((t.TOWNCODE, t.TOWNNAME, t.TOWNENG, "township", t.COUNTYCODE) for t in towns.itertuples()),
    ]
    return Tree.from_table(pd.DataFrame(rows, columns=COLUMNS))


@lru_cache(8)
def is_taiwan(tree: Tree) -> bool:
    """Whether most lowest areas, villages aside, have both the code and a name of a Taiwanese area. Codes alone recur
    abroad."""
    known = _labels()

    def is_known(area: int) -> bool:
        return (tree.codes[area].lstrip("0"), tree.names[area].replace("台", "臺")) in known

    holders = {tree.position[tree.parents[area]] if is_village(tree, area) else area for area in tree.lowest}
    return 2 * sum(map(is_known, holders)) > len(holders)


def is_village(tree: Tree, area: int) -> bool:
    """A village's code is its township's, and then three digits or its name."""
    code = tree.codes[area]
    parent = tree.parents[area]
    return len(parent) in (7, 8) and len(code) > len(parent) and code.startswith(parent)


@cache
def _labels() -> set[tuple[str, str]]:
    builtin = taiwan_tree()
    return {
        (code.lstrip("0"), name)
        for code, *names in zip(builtin.codes, builtin.names, builtin.names_en, builtin.codes, strict=True)
        for name in names
    }


def former_labels() -> Iterator[tuple[str, str]]:
    """Each retired name or code, with today's code."""
    tree = taiwan_tree()
    retired = dict(FORMER_CITY_CODES)
    for city, (county, county_code, first, last) in FORMER_COUNTIES.items():
        yield county, city
        retired[county_code] = city
        for number in range(first, last + 1):
            code = f"{city}{number:02}0"
            retired[f"{county_code}{number - first + 1:02}0"] = code
            stem = tree.names[tree.position[code]][:-1]
            for suffix in "市鎮鄉區":
                yield county + stem + suffix, code
                yield stem + suffix, code
    for old, code in [*retired.items(), *((code, code) for code in tree.codes if code.isdigit())]:
        yield old, code
        yield _seven_digits(old), code
        yield old.ljust(8, "0"), code
    for name, code in RENAMED.items():
        yield name, code
        yield tree.names[tree.position[code[:5]]] + name, code


def _seven_digits(code: str) -> str:
    """The older form: 6500100 for 65000010 in the special municipalities, 1000201 for 10002010 elsewhere."""
    code = code.ljust(8, "0")
    return f"{code[:3]}{code[5:7]}00" if code.startswith("6") else code[:7]
