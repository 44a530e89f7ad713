"""GDAL's PostGISRaster driver, which is what gdal_translate and many desktop tools read with."""
import json

import pytest


@pytest.mark.parametrize("call, pixeltype, nodata", [
    ("ST_AIDWRaster(model, bounds, 10, '32BF')", "Float32", -2.0 ** 100),
    ("ST_AIDWTiles(model, bounds, 10, 16, '16BSI', -9999)", "Int16", -9999)])
def test_extent_srid_nodata_and_values(db, call, pixeltype, nodata):
    db.run(f"""
        CREATE TABLE surface AS SELECT row_number() OVER ()::int AS rid, rast FROM (
            SELECT {call} AS rast
            FROM (SELECT ST_AIDWModel(ST_Point(x, y, 32632), v) AS model
                  FROM (VALUES (500015, 5000015, 100), (500015, 5000275, 200)) s (x, y, v)) m,
                 CAST('SRID=32632;POLYGON((500000 5000000, 500500 5000000, 500000 5000300,
                                           500000 5000000))' AS geometry) bounds) r;
        SELECT AddRasterConstraints('surface', 'rast')""")
    source = f"PG:dbname={db.parameters['dbname']} table=surface mode=2"
    info = json.loads(db.tool("gdalinfo", "-json", source))
    assert info["size"] == [50, 30]
    assert info["geoTransform"] == [500000, 10, 0, 5000300, 0, -10]
    assert 'ID["EPSG",32632]' in info["coordinateSystem"]["wkt"]
    (band,) = info["bands"]
    assert band["type"] == pixeltype and band["noDataValue"] == pytest.approx(nodata)
    lines = db.tool("gdal_translate", "-q", "-of", "XYZ", source, "/vsistdout/").splitlines()
    pixels = {(x, y): value for x, y, value in (map(float, line.split()) for line in lines)}
    places = [(500015, 5000015), (500015, 5000275), (500495, 5000295)]
    assert [pixels[place] for place in places] == pytest.approx([100, 200, nodata])
