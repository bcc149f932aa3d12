"""The area of a row of supply or users, from its code, its names or its address."""

import re
from contextlib import suppress

from twpop.messages.errors import InputError
from twpop.regions.names import AreaFinder, plain

Labels = dict[str, str]
"""A row's cells by their keys. A key that the table lacks is blank."""
LONGEST_NAMES = 10
"""Characters at the start of an address that may name its county and township."""


def area_in_address(finder: AreaFinder, address: str, holder: int | None) -> int | None:
    """The smallest area that an address starts with. It may lack the county, if that is the `holder`."""
    text = re.sub(r"^[\d()\[\]〒-]*(臺灣省?)?[\d()\[\]-]*", "", plain(address))
    text = re.sub(r"(?<=[縣市])[\d()\[\]]{3,8}(?=\D{1,3}[鄉鎮市區])", "", text)  # a postcode after the county
    for end in reversed(list(re.finditer("[縣市鄉鎮區]", text[:LONGEST_NAMES]))):
        start = text[: end.end()]
        inside = finder.match_within(holder, start) if holder else None
        codes = {inside.code} if inside else {match.code for match in finder.candidates(start)}
        if len(codes) == 1:
            return finder.tree.position[codes.pop()]
    return None


def building_of(address: str) -> str:
    """An address without the postcode, the neighbourhood and the floor, which one centre's rows may write or omit."""
    return re.sub(r"^[\d()\[\]〒-]+(?=\D{2})|\d+鄰|(?<=號).*", "", plain(address))


def area_of(finder: AreaFinder, labels: Labels, holder: int | None) -> int:
    """The names decide, and the address settles what they leave open. `holder` is where the list as a whole lies."""
    tree = finder.tree
    county = finder.find(labels["county"]) if finder.knows(labels["county"]) else None
    addressed = area_in_address(finder, labels["address"], county or holder)
    if county and addressed is not None and county not in tree.lineage(addressed):
        addressed = None
    if labels["code"] and (finder.knows(labels["code"]) or not labels["name"]):
        return finder.find(labels["code"])
    if not labels["name"] and not labels["village"]:
        if addressed is not None:
            return addressed
        return finder.find(labels["county"] or labels["address"])
    name = labels["name"] + labels["village"]
    label = name if name.isascii() else labels["county"] + name
    with suppress(InputError):
        return finder.find(label)
    for outer in tree.lineage(addressed)[:2] if addressed is not None else [county or holder]:
        for ending in ("", "鄉", "鎮", "市", "區") if outer else ():
            if outer is not None and (inside := finder.match_within(outer, name + ending)):
                return tree.position[inside.code]
    return tree.position[finder.match(labels["county"], name).code] if county else finder.find(label)


def only_county(finder: AreaFinder, rows: list[Labels]) -> int | None:
    """The county in which all the rows lie that can mean one place only. An office's list is of its own county."""
    areas = set()
    for labels in rows:
        with suppress(InputError):
            areas.add(area_of(finder, labels, None))
    counties = set(finder.tree.enclosing(areas, "county").tolist()) if areas else set()
    return counties.pop() if len(counties) == 1 and min(counties) > 0 else None
