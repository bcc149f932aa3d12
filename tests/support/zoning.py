"""A zoning map of two plans in the made-up country. Its parcels are laid out in metres, so their land is known."""

import geopandas
import shapely

EQUAL_AREA = "+proj=laea +lat_0=50.03 +lon_0=10.02 +ellps=WGS84"
PARCELS = [
    # code, plan, zone, ratio, metres east, hectares
    ("A01", "甲都市計畫", "住宅區", "200", 0, 20),
    ("A01", "甲都市計畫", "住宅區", "200", 200, 10),
    ("A01", "甲都市計畫", "第一種住宅區", "120%", 300, 10),
    ("A01", "甲都市計畫", "國宅用地", None, 400, 5),
    ("A01", "甲都市計畫", "商業區", "300", 450, 15),
    ("A01", "甲都市計畫", "原住民產業專用區", "210", 600, 10),
    ("A02", "乙特定區計畫", "住宅區", "0", 8000, 8),
    ("A02", "乙特定區計畫", "公園用地", None, 8080, 2),
]
FIELDS = ("計畫區代碼", "計畫區名稱", "使用分區", "容積率")


def write(path, fields=FIELDS, parcels=PARCELS):
    """A field that is named None is left out. Each parcel is 1,000 metres from south to north."""
    boxes = [shapely.box(east, 0, east + 10 * hectares, 1000) for *_, east, hectares in parcels]
    columns = {name: [parcel[place] for parcel in parcels] for place, name in enumerate(fields) if name}
    geopandas.GeoDataFrame(columns, geometry=boxes, crs=EQUAL_AREA).to_crs(4326).to_file(path)
    return path
