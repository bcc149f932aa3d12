"""The identities that every result must keep, checked on its public tables."""

import numpy as np


def figure(result, column, area, year, table="summary"):
    rows = getattr(result, table)
    return rows.loc[(rows["area"] == area) & (rows["year"] == year), column].item()


def assert_identities(result, stored_long_ago=False):
    areas = result.areas
    cells = result.population["population"].to_numpy().reshape(-1, len(areas), 2 * (result.population["age"].max() + 1))
    assert cells.dtype.kind == "i" and cells.min() >= 0
    components = result.components
    additive = {
        "cells": cells,
        **{name: components[name].to_numpy().reshape(-1, len(areas)) for name in components.columns[2:]},
    }
    if result.households is not None:
        additive["households"] = result.households["households"].to_numpy().reshape(-1, len(areas))
    for parent, children in areas[areas["parent"] != ""].groupby("parent").groups.items():
        for name, values in additive.items():
            np.testing.assert_array_equal(
                values[:, children].sum(1), values[:, areas["area"].tolist().index(parent)], name
            )

    change = components.eval("births - deaths + moves_in - moves_out + net_other + adjustment")
    assert (components["start"] + change == components["end"]).all()
    assert (components[["births", "deaths", "moves_in", "moves_out"]] >= 0).all(axis=None)
    if "net_abroad" in components:
        assert components.eval("net_abroad + net_within_county == net_other").all()
        assert not components["net_within_county"][components["area"].isin(result.network["area"])].any()
    totals = cells.sum(-1)
    np.testing.assert_array_equal(additive["start"], totals[:-1])
    np.testing.assert_array_equal(additive["end"], totals[1:])
    np.testing.assert_array_equal(result.summary["population"], totals.ravel())
    np.testing.assert_array_equal(additive["moves_in"][:, 0], additive["moves_out"][:, 0])
    by_area = components.set_index(["year", "area"])
    for end, column in (("origin", "moves_out"), ("destination", "moves_in")):
        moves = result.flows.groupby(["year", end])["moves"].sum()
        np.testing.assert_array_equal(by_area[column].reindex(moves.index), moves)
    if not stored_long_ago:
        assert_households_could_exist(result)
    if result.turned_away is not None:
        assert_ceilings_hold(result)


def assert_ceilings_hold(result):
    """No area or trajectory passes its ceiling, no child is expelled, and all who are turned away settle somewhere."""
    codes = result.areas["area"].tolist()
    ages = result.population["population"].to_numpy().reshape(-1, len(codes), 2, 101).sum(2)
    for ceiling in result.run["scenario"]["ceilings"]:
        code = result.table("population", area=ceiling["area"])["area"].iloc[0]
        own = ages[:, codes.index(code)]
        most = max(ceiling["population"], own[0].sum()) + 2
        assert own.sum(1).max() <= most
        turned = result.turned_away.query("area == @code")
        acting = np.isin(result.summary["year"].unique()[1:], turned["year"])
        assert (own[1:, 1:16].sum(1) >= 0.95 * own[:-1, :15].sum(1) - 3)[acting].all()
        assert (turned["people"] > 0).all() and code not in turned["destination"].tolist()
        if result.intervals is not None:
            ranges = result.intervals.query("area == @code and indicator == 'population'")
            assert ranges["p97_5"].iloc[1:].max() <= most
    assert not result.components.query("area == @codes[0]")["net_of_ceilings"].any()
    faults = {"ceiling_expels", "movers_lost", "outside_range"}
    assert [note["en"] for note in result.run["assumptions"] if note["kind"] in faults] == []


def assert_households_could_exist(result):
    """Registered and resident households, in every area and year."""
    for rows, total, alone, size in (
        (result.households, "households", "alone_65_plus", "population"),
        (result.resident_households, "resident_households", "resident_alone_65_plus", "residents"),
    ):
        if rows is None:
            continue
        rows = rows.assign(people=result.summary[size], old_alone=result.summary.get(alone, 0)).dropna(subset="size_2")
        sizes = rows[["one_person", "size_2", "size_3", "size_4", "size_5", "size_6_plus"]].to_numpy()
        assert sizes.min() >= 0 and (sizes.sum(1) == rows[total]).all()
        assert (sizes @ np.arange(1, 7) <= np.maximum(rows["people"], rows[total])).all()
        assert not (rows["old_alone"] > rows["one_person"]).any()
        assert (rows.get("couple", 0) <= rows["size_2"]).all()
        for largest in ("multi_generation", "three_generation"):
            assert (rows.get(largest, 0) + rows.get("couple_children", 0) <= sizes[:, 2:].sum(1)).all()
