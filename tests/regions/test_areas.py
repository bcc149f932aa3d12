import numpy as np
import pytest

from twpop import InputError
from twpop.regions.boundaries import builtin_shapes, geography, land_km2
from twpop.regions.names import AreaFinder
from twpop.regions.taiwan import is_taiwan, taiwan_tree
from twpop.regions.tree import Group, Tree

TREE = taiwan_tree()
FINDER = AreaFinder(TREE)


def test_taiwan_has_its_396_areas():
    assert [len(TREE.at(level)) for level in TREE.level_names] == [1, 5, 22, 368]


@pytest.mark.parametrize(
    ("label", "code"),
    [
        ("台中市", "66000"), ("臺中市", "66000"), ("taichung", "66000"), ("臺灣省宜蘭縣", "10002"),
        ("新竹市東　區", "10018010"), ("Tamsui District", "65000100"), ("６５０００１００", "65000100"),
        ("9007010", "09007010"), ("9007", "09007"), ("65000010001", "65000010"), ("9007010001", "09007010"),
    ],
)  # fmt: skip
def test_todays_areas_are_found_as_people_write_them(label, code):
    match = FINDER.match(label)
    assert (match.code, match.retired) == (code, match.retired and label == "taichung")


@pytest.mark.parametrize(
    ("label", "code"),
    [
        ("桃園縣中壢市", "68000020"), ("10003020", "68000020"), ("彰化縣員林鎮", "10007100"),
        ("臺北縣板橋市", "65000010"), ("10001010", "65000010"), ("1000101", "65000010"), ("6500100", "65000010"),
        ("高雄縣鳳山市", "64000120"), ("10012010", "64000120"), ("桃園縣", "68000"), ("桃園縣桃園市", "68000010"),
    ],
)  # fmt: skip
def test_retired_names_and_codes_lead_to_todays_area(label, code):
    match = FINDER.match(label)
    assert (match.code, match.retired) == (code, True)


def test_an_ambiguous_name_lists_the_cities_that_have_one():
    with pytest.raises(InputError) as error:
        FINDER.match("東區")
    assert all(city in str(error.value) for city in ("新竹市", "嘉義市", "臺中市", "臺南市"))
    assert FINDER.match("嘉義市", "東區").code == "10020010"


def test_a_code_and_a_name_that_disagree_are_refused():
    with pytest.raises(InputError, match="different areas"):
        FINDER.match("65000010", "淡水區")


def test_another_countrys_codes_are_not_taken_for_taiwans():
    delaware = Tree(("10", "10005"), ("Delaware", "Sussex"), ("Delaware", "Sussex"), ("state", "county"), ("", "10"))
    assert not is_taiwan(delaware)
    assert builtin_shapes(delaware) is None


def test_overlapping_members_of_a_group_count_once():
    tree = TREE.with_groups([Group("g", "g", dict.fromkeys(("09007", "09007010", "09020010"), 1.0))])
    assert tree.sum_up(np.ones(368))[-1] == 5


def test_land_and_distances_match_the_map():
    shapes, counties = builtin_shapes(TREE), TREE.at("county")
    assert land_km2(np.array(list(shapes.values()))).sum() == pytest.approx(36_197, rel=0.03)
    places = geography(TREE, shapes, counties, np.ones(368))
    taipei, new_taipei, kaohsiung = (
        counties.tolist().index(TREE.position[code]) for code in ("63000", "65000", "64000")
    )
    assert 260 < places.distance_km[taipei, kaohsiung] < 310
    assert set(np.flatnonzero(places.adjacent[taipei])) == {taipei, new_taipei}
