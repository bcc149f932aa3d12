"""Sharing a village between the groups that claim it, so that it is counted once."""

from collections import defaultdict
from typing import NamedTuple

USUAL_NEIGHBOURHOODS = 18
"""Taiwan has about 140,000 neighbourhoods (鄰) in 7,750 villages. The register does not publish each one's people."""


class Claim(NamedTuple):
    """A group's hold on an area: a stated share, or some of its neighbourhoods, or else all of it."""

    group: str
    share: float | None = None
    neighbourhoods: frozenset[int] = frozenset()
    all_but: bool = False
    """True if it holds all of the area but those neighbourhoods."""


def shares_of(claims: list[Claim]) -> dict[str, float]:
    """Each group's part of one area. Stated shares stand, and the other claims divide what those leave.

    Neighbourhoods are taken to be equally large, and each is shared equally by the groups that name it.
    """
    shares = defaultdict[str, float](float)
    unstated = [claim for claim in claims if claim.share is None]
    for claim in claims:
        shares[claim.group] += claim.share or 0
    rest = max(1 - sum(shares.values()), 0)
    last = max([USUAL_NEIGHBOURHOODS, *(number for claim in unstated for number in claim.neighbourhoods)])
    claimants = defaultdict[int, set[str]](set)
    for claim in unstated:
        every = frozenset(range(1, last + 1))
        for number in every - claim.neighbourhoods if claim.all_but else claim.neighbourhoods or every:
            claimants[number].add(claim.group)
    # Several groups that run from the first neighbourhood without a gap have them all. Otherwise some are not listed.
    whole = len({claim.group for claim in unstated}) > 1 and len(claimants) == max(claimants, default=0)
    count = len(claimants) if whole else last
    for groups in claimants.values():
        for group in groups:
            shares[group] += rest / count / len(groups)
    return dict(shares)
