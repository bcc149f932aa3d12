"""What `twpop map` puts in its files beside the figures."""

from pathlib import Path

import geopandas
import pytest

import twpop
from twpop.documents import maps

PLAN_AREA = Path(__file__).parents[2] / "examples" / "plan_area.geojson"


@pytest.mark.parametrize(("language", "label"), [("zh", "示範樣本"), ("en", "Illustrative sample")])
def test_a_layer_has_the_samples_label_in_the_maps_language(taiwan, tmp_path, language, label):
    taiwan.map(area="花蓮縣", language=language, out=tmp_path / "map.gpkg")
    assert geopandas.read_file(tmp_path / "map.gpkg")["note"].str.startswith(label).all()


def test_a_plan_area_is_outlined_on_the_map_that_it_lies_on(sample, monkeypatch):
    results = twpop.project(sample, to=2021, groups=PLAN_AREA)._results
    monkeypatch.setattr(maps, "picture_of", lambda *given: [results.tree.names[area] for area in given[-1]])
    drawn = [maps.map_picture(results, "population", [2021], None, [area], "zh") for area in ("新北市", "花蓮縣")]
    assert drawn == [["示範計畫區"], []]
