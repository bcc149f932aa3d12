"""JSON and map files of points, as tables."""

import json

import geopandas
import pytest
import shapely

from twpop import InputError
from twpop.data.reading.formats import read_grids
from twpop.data.reading.shapes import holds_shapes

RECORDS = [{"區域": "南竿鄉", "人數": 12.0}, {"區域": "北竿鄉", "人數": None, "note": "x"}]


def saved(tmp_path, document, encoding="utf-8"):
    path = tmp_path / "table.json"
    path.write_text(json.dumps(document, ensure_ascii=False), encoding)
    return path


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp950"])
@pytest.mark.parametrize(
    "document",
    [
        RECORDS,
        {"totalPage": "1", "totalDataSize": "2", "responseData": RECORDS},
        {"result": {"fields": [{"id": "區域"}], "total": 2, "records": RECORDS}},
    ],
)
def test_records_are_rows_under_their_keys(tmp_path, document, encoding):
    path = saved(tmp_path, document, encoding)
    assert not holds_shapes(path)
    assert read_grids(path)[0].rows() == [["區域", "人數", "note"], ["南竿鄉", "12", ""], ["北竿鄉", "", "x"]]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"totalPage": "4", "responseData": RECORDS}, "one page of a longer reply"),
        ({"a": RECORDS, "b": RECORDS}, "several lists"),
        ({"responseMessage": "查無資料"}, "no list of records"),
    ],
)
def test_json_that_is_not_one_whole_table_is_refused(tmp_path, document, cause):
    with pytest.raises(InputError, match=cause):
        read_grids(saved(tmp_path, document))


@pytest.mark.parametrize("system", [4326, 3826])
@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_points_are_a_table_in_degrees_and_polygons_are_not(tmp_path, suffix, system):
    frame = geopandas.GeoDataFrame(
        {"town": ["臺東市"], "places": [30]}, geometry=[shapely.Point(121.1, 22.7)], crs=4326
    )
    frame.to_crs(system).to_file(tmp_path / f"points.{suffix}")
    frame.set_geometry([shapely.box(121, 22, 122, 23)], crs=4326).to_file(tmp_path / f"areas.{suffix}")
    assert holds_shapes(tmp_path / f"areas.{suffix}") and not holds_shapes(tmp_path / f"points.{suffix}")
    assert read_grids(tmp_path / f"points.{suffix}")[0].rows() == [
        ["town", "places", "longitude", "latitude"],
        ["臺東市", "30", "121.1", "22.7"],
    ]
