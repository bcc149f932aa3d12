"""A new table of supply or users, joined to the one that the folder keeps under its name."""

from collections import defaultdict

from twpop.data.reading.provisions.centres import Centre, has_points, in_order
from twpop.data.reading.provisions.files import Provisions, only
from twpop.regions.tree import Tree

Key = tuple[int, int]
"""An area and a year."""


def stands_alone(new: Provisions, kept: Provisions, lasting: bool) -> bool:
    """Whether the new table can only take the old one's place.

    A list of centres with no date, or with years of opening, is the whole supply: what it lacks has closed.
    """
    undated = not any(row.year for row in new.rows)
    opens = any("opened" in recipe.columns.values() for recipe in new.recipes.values())
    whole_list = lasting and (opens or (undated and any(each.name or each.point for each in new.centres)))
    return whole_list or new.measure != kept.measure or undated == any(row.year for row in kept.rows)


def updated(kept: Provisions, new: Provisions, tree: Tree) -> tuple[Provisions, set[Key]]:
    """Both as one table, and the kept figures that the new one contradicts. A later month contradicts no earlier."""
    before = {row[:2]: row.amount for row in kept.rows}
    after = {row[:2]: row.amount for row in new.rows}
    old_centres = _by_key(kept.centres)
    new_centres = _by_key(new.centres)
    taken = set[Key]()
    conflicts = set[Key]()
    for key, amount in after.items():
        month = new.months.get(key, 0)
        kept_month = kept.months.get(key, 0)
        both_located = has_points(new_centres[key]) and has_points(old_centres[key])
        if key not in before or month > kept_month > 0:
            taken.add(key)
        elif amount != before[key] or (both_located and new_centres[key] != old_centres[key]):
            conflicts.add(key)
        elif month > kept_month or has_points(new_centres[key]):
            taken.add(key)
    taken |= conflicts
    changed = {key for key in taken if after[key] != before.get(key)}
    conflicts |= _nested(before.keys() - after.keys(), changed, tree)
    rest = only(kept, before.keys() - taken - conflicts)
    fresh = only(new, taken)
    both = new._replace(
        rows=sorted(rest.rows + fresh.rows),
        centres=in_order(rest.centres + fresh.centres),
        months=rest.months | fresh.months,
    )
    return both, conflicts


def _by_key(centres: list[Centre]) -> dict[Key, list[Centre]]:
    found = defaultdict[Key, list[Centre]](list)
    for centre in centres:
        found[centre.area, centre.year].append(centre)
    return found


def _nested(kept: set[Key], changed: set[Key], tree: Tree) -> set[Key]:
    """A county's figure no longer holds once one of its townships' has changed, nor theirs once the county's has."""
    holders = {(above, year) for area, year in changed for above in tree.lineage(area)}
    inside = {(area, year) for area, year in kept if any((above, year) in changed for above in tree.lineage(area))}
    return inside | (kept & holders)
