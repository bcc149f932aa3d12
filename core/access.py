"""Who is within reach of a service, and where new sites would reach most (docs/methods.md, "Distance").

`reach` is a sparse matrix by home and site, with 1 where the site is within reach of the home. A home is any point at
which people in need live.
"""

from typing import TYPE_CHECKING

import numpy as np

from twpop.core.arrays import Array, Ints, ratio

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MOST_CANDIDATES = 200
"""Sites that the solver chooses among. More are first shortlisted."""
MOST_NODES = 50
"""Of the solver's search. A limit on time would let the answer differ between machines."""


def floating_catchments(reach: "csr_array", need: Array, supply: Array) -> tuple[Array, Array]:
    """Two-step floating catchment areas (Luo and Wang 2003): the need within reach of each site, and the supply for
    each person in need at each home.

    First each site's supply is divided by all the need within its reach. Then each home adds up those ratios over the
    sites within its reach. `need` is by home and `supply` by site, in one unit.
    """
    catchment = reach.T @ need
    return catchment, reach @ ratio(supply, catchment)


def maximal_covering(reach: "csr_array", need: Array, count: int) -> tuple[Ints, Array]:
    """The maximal covering location problem (Church and ReVelle 1974): at most `count` sites that have the most need
    within reach of any of them; and the need that each adds to those before it, the greatest first.

    A site that would add nobody is left out.
    """
    greedy, _ = _one_by_one(reach, need, count)
    candidates = np.union1d(greedy, _shortlist(reach, need, count))
    solved = candidates[_solved(reach[:, candidates], need, count)] if count > 1 and len(greedy) else greedy
    best = max((solved, greedy), key=lambda sites: need[reach[:, sites].sum(1) > 0].sum())
    order, added = _one_by_one(reach[:, best], need, count)
    return best[order], added


def _one_by_one(reach: "csr_array", need: Array, count: int) -> tuple[Ints, Array]:
    """Each site in turn is the one that adds most."""
    by_site = reach.T.tocsr()
    left = need.copy()
    sites, added = [], []
    for _ in range(min(count, reach.shape[1])):
        gains = by_site @ left
        if gains.max() <= 0:
            break
        sites.append(gains.argmax())
        added.append(gains.max())
        left[by_site[[sites[-1]]].indices] = 0
    return np.array(sites, np.int64), np.array(added)


def _shortlist(reach: "csr_array", need: Array, count: int) -> Ints:
    """All the sites; or if they are too many, the best few at each turn of choosing twice `count` one by one."""
    if reach.shape[1] <= MOST_CANDIDATES:
        return np.arange(reach.shape[1])
    by_site = reach.T.tocsr()
    left = need.copy()
    found = []
    turns = 2 * count
    for _ in range(turns):
        best = np.argsort(-(by_site @ left), kind="stable")[: max(MOST_CANDIDATES // turns, 1)]
        found.append(best)
        left[by_site[best[:1]].indices] = 0
    return np.unique(found)


def _solved(reach: "csr_array", need: Array, count: int) -> Ints:
    """As a mixed-integer program: a home counts, up to once, only if an open site reaches it."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp  # slow to import

    # Homes that the same sites reach are one home to the solver.
    patterns = np.packbits(reach.astype(bool).toarray(), axis=1)
    keys = np.ascontiguousarray(patterns).view(f"V{patterns.shape[1]}").ravel()
    _, first, alike = np.unique(keys, return_index=True, return_inverse=True)
    reach = reach[first]
    need = np.bincount(alike, need)
    homes, sites = reach.shape
    is_site = np.append(np.ones(sites), np.zeros(homes))
    solution = milp(
        np.append(np.zeros(sites), -need / need.max()),
        integrality=is_site,
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(sparse.csr_matrix(sparse.hstack([-reach, sparse.identity(homes)])), ub=0),
            LinearConstraint(is_site, ub=count),
        ],
        options={"node_limit": MOST_NODES},
    )
    return np.empty(0, np.int64) if solution.x is None else np.flatnonzero(solution.x[:sites] > 0.5)
