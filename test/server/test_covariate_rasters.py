"""Z and covariates from the bands of a raster: templates, means and their intervals."""
import numpy as np
import pytest

from conftest import error_of
from drifts import covariates_at, store_survey, survey, truth_at

SIDE = 100  # pixels of 10 m
CENTRES = np.array(np.meshgrid(5 + 10 * np.arange(SIDE), 995 - 10 * np.arange(SIDE))).reshape(2, -1).T
PLACED = "ST_SetSRID(ST_Translate({}, 5e5, 52e5), 32632)"
AREA = PLACED.format("ST_MakeEnvelope(100, 200, 600, 500)")
IN_AREA = ((CENTRES > [100, 200]) & (CENTRES < [600, 500])).all(axis=1)
MODELS = {
    "array": "ST_AIDWKrige(geom, value, covariates)",
    "root": "ST_AIDWKrige(geom, value, covariates, 'transform=sqrt')",
    "z first": "ST_AIDWKrige(ST_Force3D(geom, covariates[1]), value, covariates[2:2], 'z=covariate')",
    "z as distance": "ST_AIDWKrige(ST_Force3D(geom, covariates[1]), value, covariates[2:2], 'z=distance radius=400')",
    "released": "ST_AIDWModel(ST_Force3D(geom, covariates[1]), value, 5, 'z=covariate')",
    "margin": "ST_AIDWMargin(ST_AIDWKrige(geom, value, covariates))",
}


def make_model(db, call=MODELS["array"], rows=None):
    store_survey(db, "samples", rows or survey(120))
    db.run(f"""UPDATE samples SET geom = {PLACED.format('geom')};
               DROP TABLE IF EXISTS models; CREATE TABLE models AS SELECT {call} AS model FROM samples""")


@pytest.fixture
def ground(db):
    """Its bands are of different types, and the third is not needed."""
    height, forecast = covariates_at(CENTRES).T.reshape(2, SIDE, SIDE)
    db.run(f"""CREATE TABLE ground AS
               SELECT ST_SetValues(ST_SetValues(rast, 1, 1, 1, %s::float8[]), 2, 1, 1, %s::float8[]) AS rast
               FROM ST_AddBand(ST_MakeEmptyRaster({SIDE}, {SIDE}, 5e5, 5201000, 10, -10, 0, 0, 32632),
                               ARRAY[(1, '16BSI', 0, -9999), (2, '64BF', 0, -1), (3, '8BUI', 0, 0)]::addbandarg[])
                    rast""",
           height.round().tolist(), forecast.tolist())
    make_model(db)
    return db


def pixels(db, raster="rast"):
    return np.array(db.one(f"SELECT ST_DumpValues(ST_AIDWRaster(model, {raster}, '64BF'), 1) FROM models, ground"),
                    dtype=float).ravel()


def mean_over(db, area=AREA, raster="rast"):
    return db.one(f"SELECT ST_AIDWAverage(model, {area}, {raster}) FROM models, ground")


@pytest.mark.parametrize("name", MODELS)
def test_a_template_and_a_mean_read_the_bands_in_order(ground, name):
    make_model(ground, MODELS[name])
    listed = {"array": "a, b", "root": "a, b", "margin": "a, b", "released": ""}.get(name, "b")
    by_rows = ground.rows(f"""
        SELECT ST_AIDWEstimate((SELECT model FROM models), ST_Force3D(geom, a), ARRAY[{listed}]::float8[]) OVER ()
        FROM (SELECT geom, a.val AS a, b.val AS b FROM ground, ST_PixelAsCentroids(rast, 1) a
                   JOIN (SELECT x, y, val FROM ground, ST_PixelAsCentroids(rast, 2)) b USING (x, y) ORDER BY y, x) p""")
    found = pixels(ground)
    np.testing.assert_allclose(found, np.array(by_rows, dtype=float)[:, 0], atol=1e-3)
    assert mean_over(ground) == pytest.approx(np.nanmean(found[IN_AREA]), abs=1e-3 * np.ptp(survey(120).values))


def test_nodata_in_any_band_is_left_out(ground):
    whole = pixels(ground).reshape(SIDE, SIDE)
    ground.run("""UPDATE ground SET rast = ST_SetValues(rast, 1, 1, 1, 30, 100, -9999);
                  UPDATE ground SET rast = ST_SetValues(rast, 2, 1, 1, 100, 60, -1)""")
    whole[:, :30] = whole[:60] = np.nan
    np.testing.assert_allclose(pixels(ground), whole.ravel(), atol=1e-9)
    assert mean_over(ground) == pytest.approx(np.nanmean(whole.ravel()[IN_AREA]), abs=0.012)
    for blank in ["ST_MakeEnvelope(0, 0, 200, 900)", "ST_Point(50, 50)"]:
        place = PLACED.format(blank)
        assert mean_over(ground, place) is None
        assert ground.one(f"SELECT ST_AIDWInterval(model, {place}, 0.9, rast) FROM models, ground") is None


def test_a_point_and_a_line_take_the_pixels_that_hold_them(ground):
    point = PLACED.format("ST_Point(333, 777)")
    by_raster, by_array = ground.one(f"""
        SELECT ST_AIDWInterval(model, p, 0.8, rast)::text,
               ST_AIDWInterval(model, p, 0.8, ARRAY[ST_Value(rast, 1, p), ST_Value(rast, 2, p)])::text
        FROM models, ground, {point} p""")
    assert by_raster == by_array
    line = PLACED.format("'LINESTRING(0 495, 1000 495)'::geometry")
    assert mean_over(ground, line) == pytest.approx(pixels(ground).reshape(SIDE, SIDE)[50].mean(), abs=0.012)


def test_the_raster_may_be_skewed_or_in_another_srid(ground):
    wanted = mean_over(ground)
    for raster in ["ST_SetSRID(rast, 0)", "ST_Transform(rast, 4326, 0.00004, 0.00004)"]:
        assert mean_over(ground, raster=raster) == pytest.approx(wanted, abs=0.03)
    skewed = "ST_SetSkew(rast, 2, -3)"
    assert mean_over(ground, f"ST_ConvexHull({skewed})", skewed) == (
        pytest.approx(pixels(ground, skewed).mean(), abs=0.012))
    assert np.nanmean(pixels(ground, "ST_Transform(rast, 3857)")) == pytest.approx(pixels(ground).mean(), abs=0.05)
    make_model(ground, "ST_AIDWKrige(ST_Transform(geom, 4326)::geography, value, covariates)")
    assert mean_over(ground, f"ST_Transform({AREA}, 4326)::geography") == pytest.approx(wanted, abs=0.03)


def test_a_mean_across_the_antimeridian(db):
    """The band is 1 east of it and 0 west of it, and so is the value."""
    assert db.one("""
        SELECT ST_AIDWAverage(model, 'POLYGON((179 0, -177 0, -177 1, 179 1, 179 0))'::geography, rast)
        FROM (SELECT ST_AIDWKrige(ST_Point(x, 0, 4326)::geography, (x < 0)::int, ARRAY[(x < 0)::int], 'slopes=1')
                     AS model
              FROM unnest('{178,-178}'::int[]) x) m,
             ST_MakeEmptyRaster(2, 1, -180, 90, 180, -180, 0, 0, 4326) earth,
             ST_SetValue(ST_AddBand(earth, '8BUI'::text), 1, 1, 1) rast
        """) == pytest.approx(0.75, abs=2e-3)


def test_a_narrow_ridge_counts(ground):
    plain = mean_over(ground)
    ground.run("UPDATE ground SET rast = ST_SetValues(rast, 1, 37, 1, 1, 100, 9000)")
    with_ridge = mean_over(ground)
    assert with_ridge == pytest.approx(pixels(ground)[IN_AREA].mean(), abs=0.012) and with_ridge < plain - 0.9


def test_an_area_that_is_not_covered_is_null(ground):
    circle = PLACED.format("ST_Buffer(ST_Point(503, 497), 204)")
    assert mean_over(ground, circle, f"ST_Clip(rast, {circle})") == pytest.approx(mean_over(ground, circle), abs=0.03)
    for area in ["ST_MakeEnvelope(900, 900, 1050, 950)", "ST_Point(-50, 0)"]:
        statement = f"SELECT ST_AIDWAverage(model, {PLACED.format(area)}, rast) FROM models, ground"
        assert ground.one(statement) is None and "does not cover geom" in "".join(ground.notices_of(statement))


def test_each_row_reads_its_own_raster(ground):
    ground.run("INSERT INTO ground SELECT ST_SetValues(rast, 1, 1, 1, 100, 100, 1900) FROM ground")
    means = ground.rows(f"SELECT ST_AIDWAverage(model, ST_Translate({AREA}, 0 * n, 0), rast)"
                        " FROM models, ground, generate_series(1, 3) n ORDER BY 1")
    assert len(set(means)) == 2 and means[3][0] - means[2][0] == pytest.approx(6.5, abs=0.5)


def test_the_interval_of_a_mean_holds(ground):
    truth, covered, widths = truth_at(CENTRES[IN_AREA]).mean(), [], []
    for seed in range(40):
        make_model(ground, rows=survey(60, seed))
        value, low, high, _ = ground.one(f"SELECT i.* FROM models, ground, ST_AIDWInterval(model, {AREA}, 0.9, rast) i")
        covered.append(low < truth < high)
        widths.append([high - low, value - truth])
    assert np.mean(covered) >= 0.8 and np.mean(widths, axis=0)[0] < 1.6 * 3.29 * np.std(widths, axis=0)[1]


def test_unusable_rasters_get_an_error(ground):
    """The second band of `outside` names a file. Its bytes are the type, nodata, a band's number and the path."""
    band = (b"\x84\0\0" + b"/nowhere.tif\0").hex()
    outside = f"""(SELECT (overlay(hex PLACING '02' FROM 7) || '{band}')::raster
                   FROM ST_AsHexWKB(ST_Band(rast, 1)) hex)"""
    for call, name in [("ST_AIDWRaster(model, {})", "template"), (f"ST_AIDWAverage(model, {AREA}, {{}})", "covariates"),
                       (f"ST_AIDWInterval(model, {AREA}, 0.9, {{}})", "covariates")]:
        for raster, words in [("ST_Band(rast, 1)", f"{name} has 1 band, but the model needs 2"),
                              (outside, f"band 2 of {name} is outside the database")]:
            error = error_of(ground, f"SELECT {call.format(raster)} FROM models, ground")
            assert error.pgcode == "22023" and words in str(error)
