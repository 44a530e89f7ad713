"""Paths round barriers, through SQL. test/unit/paths.c compares their lengths with brute force."""
import math

import numpy as np
import pytest

from conftest import error_of
from kriging_oracle import CORRELATIONS

TIP = np.array([500.0, 600.0])
FAULT = "'LINESTRING(500 -5000, 500 600)'::geometry"
ISLANDS = """(SELECT ST_Collect(ST_Translate(ST_Rotate(ST_Scale(ST_Buffer(ST_Point(0, 0), 1, 4), 130, 25), i),
                                             170 + 330 * (i % 3), 170 + 330 * (i / 3)))
              FROM generate_series(0, 8) i)"""
MODELS = ["ST_AIDWModel(geom, value)", "ST_AIDWFit(geom, value)", "ST_AIDWKrige(geom, value)"]
VARIOGRAM = "variogram=matern32 sill=4 range=200 nugget=0.1 neighbors=nearest taper=off max_points=12"


def path_round_fault(a, b):
    """The fault runs south from its tip."""
    share = (TIP[0] - a[0]) / (b[0] - a[0])
    is_hidden = 0 < share < 1 and a[1] + share * (b[1] - a[1]) < TIP[1]
    return math.dist(a, TIP) + math.dist(TIP, b) if is_hidden else math.dist(a, b)


def aquifer(db, count=100):
    """Its level rises with the angle round the fault's tip, and so jumps by 20 across the fault."""
    db.scatter("wells", count)
    db.run("""UPDATE wells SET value = 10 / pi() * atan2(ST_X(geom) - 500, ST_Y(geom) - 600)
                                       * least(1, ST_Distance(geom, 'POINT(500 600)') / 200) + 0.2 * value""")
    return np.array(db.rows("SELECT ST_X(geom), ST_Y(geom), value FROM wells"))


def around(model, barriers=FAULT, table="wells"):
    return f"(SELECT ST_AIDWBarriers({model}, {barriers}, true) FROM {table})"


def by_weights(wells, target):
    paths = np.array([path_round_fault(target, well) for well in wells[:, :2]])
    nearest = np.argsort(paths)[:12]
    return np.average(wells[nearest, 2], weights=paths[nearest] ** -2.0)


def by_kriging(wells, target, lift=1):
    """Returns the value and its variance, with each sample lifted until it is as far as its path is long."""
    paths = np.array([path_round_fault(target, well) for well in wells[:, :2]])
    nearest = np.argsort(paths)[:12]
    offsets = wells[nearest, :2] - target
    detours = np.sqrt(np.maximum(paths[nearest] ** 2 - (offsets ** 2).sum(axis=1), 0))
    lifted = np.column_stack([offsets, lift * detours])
    system = np.ones((13, 13))
    system[:12, :12] = 4 * CORRELATIONS["matern32"](np.linalg.norm(lifted[:, None] - lifted, axis=2) / 200)
    system += np.diag([0.1] * 12 + [-1])
    right = np.append(4 * CORRELATIONS["matern32"](np.linalg.norm(lifted, axis=1) / 200), 1)
    solved = np.linalg.solve(system, right)
    return solved[:12] @ wells[nearest, 2], 4.1 - solved @ right


def at(db, model, targets):
    points = [f"POINT({x} {y})" for x, y in targets]
    return db.one(f"SELECT ST_AIDWInterpolate({model}, %s::geometry[])", points)


def test_both_methods_take_the_length_of_the_path(db):
    wells = aquifer(db)
    targets = np.random.default_rng(1).uniform(380, 680, (60, 2))
    weighted = around("ST_AIDWModel(geom, value, NULL, 'power=2 max_points=12')")
    kriged = around(f"ST_AIDWKrige(geom, value, '{VARIOGRAM}')")
    values, variances = zip(*(by_kriging(wells, target) for target in targets))
    assert at(db, weighted, targets) == pytest.approx([by_weights(wells, target) for target in targets], abs=1e-9)
    assert at(db, kriged, targets) == pytest.approx(values, abs=1e-6)
    assert at(db, f"ST_AIDWVariance({kriged})", targets) == pytest.approx(variances, abs=1e-6)
    assert at(db, around(f"ST_AIDWKrige(geom, value, '{VARIOGRAM} lift=3')"), targets) == pytest.approx(
        [by_kriging(wells, target, 3)[0] for target in targets], abs=1e-6)


@pytest.mark.parametrize("gap", [None, 70])
def test_cross_validation_takes_the_same_paths(db, gap):
    wells = aquifer(db)
    kriged = around(f"ST_AIDWKrige(geom, value, '{VARIOGRAM}')")
    arguments = f"{kriged}, {gap}" if gap else kriged
    rows = db.rows(f"SELECT ST_X(geom), ST_Y(geom), predicted FROM ST_AIDWCrossValidate({arguments})")
    wanted = [by_kriging(wells[np.hypot(*(wells[:, :2] - (x, y)).T) > (gap or 0)], (x, y))[0] for x, y, _ in rows]
    assert [predicted for *_, predicted in rows] == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_the_surface_has_no_step_among_islands(db, model):
    """The targets are 5 mm apart, in a channel. Lines of sight show what a step looks like."""
    db.scatter("samples", 150)
    db.run(f"""CREATE TABLE land AS SELECT {ISLANDS} AS islands;
               DELETE FROM samples USING land WHERE ST_Intersects(geom, islands);
               UPDATE samples SET value = 10 * sin(ST_X(geom) / 150) * cos(ST_Y(geom) / 200) + value / 10""")
    steps = [np.abs(np.diff(db.one(f"""
        SELECT ST_AIDWInterpolate((SELECT ST_AIDWBarriers({model}, (TABLE land), {goes_around}) FROM samples),
                                  array_agg(ST_Point(335, 300 + i / 200.0) ORDER BY i))
        FROM generate_series(0, 30000) i"""))).max() for goes_around in [True, False]]
    assert steps[0] < 0.002 and steps[1] > 5 * steps[0]


def test_a_radius_is_along_paths_and_max_distance_is_straight(db):
    """The sample is 20 away, and its path is 2 * hypot(10, 100) = 200.998 long."""
    for options, wanted in [("radius=201", 7), ("radius=200.9", None), ("max_distance=21", 7),
                            ("max_distance=19", None), (f"radius=201 {VARIOGRAM}", 7),
                            (f"radius=200.9 {VARIOGRAM}", None)]:
        model = f"ST_AIDWBarriers(ST_AIDWModel('POINT(490 500)'::geometry, 7, NULL, '{options}'), {FAULT}, true)"
        assert db.one(f"SELECT ST_AIDWInterpolate({model}, 'POINT(510 500)')") == wanted


def test_z_as_a_distance_adds_to_the_path(db):
    assert db.one(f"""
        SELECT (ST_AIDWExplain(ST_AIDWBarriers(ST_AIDWModel(ST_MakePoint(470, 560, 0), 7, 1, 'z=distance'),
                                               {FAULT}, true),
                               ST_MakePoint(530, 560, 75))).r_obs""") == pytest.approx(125)


@pytest.mark.parametrize("walls, wanted", [
    ("POLYGON((4 -1, 6 -1, 6 1, 4 1, 4 -1))", None),
    ("MULTILINESTRING((3 -1, 7 -1), (6 -2, 6 2), (7 1, 3 1), (4 2, 4 -2))", None),
    ("MULTILINESTRING((4 -2, 4 2), (4 1, 6 0), (6 0, 4 -1))", None),
    ("MULTILINESTRING((4 -2, 4 2), (4.000001 1, 6 0), (6 0, 4 -1))", 7)])
def test_a_sample_with_no_path_does_not_count(db, walls, wanted):
    assert db.one(f"""SELECT ST_AIDWInterpolate(ST_AIDWBarriers(ST_AIDWModel(ST_Point(0, 0), 7), '{walls}', true),
                                                'POINT(5 0)')""") == wanted


def test_the_form_with_two_arguments_keeps_the_way_of_the_model(db):
    db.run(f"CREATE TABLE m AS SELECT ST_AIDWModel(ST_Point(490, 500), 7) AS model, {FAULT} AS fault, "
           "'LINESTRING(0 0, 1 1)'::geometry AS other")
    calls = {"ST_AIDWBarriers(model, fault)": None, "ST_AIDWBarriers(model, fault, false)": None,
             "ST_AIDWBarriers(ST_AIDWBarriers(model, other, true), fault)": 7,
             "ST_AIDWBarriers(ST_AIDWBarriers(model, fault), other, true)": 7,
             "ST_AIDWBarriers(ST_AIDWBarriers(model, fault, true), other, false)": None,
             "ST_AIDWBarriers(model, fault, true)::text::aidw_model": 7}
    assert {call: db.one(f"SELECT ST_AIDWInterpolate({call}, 'POINT(510 500)') FROM m") for call in calls} == calls
    assert db.rows("""SELECT ST_AIDWInterpolate(ST_AIDWBarriers(model, fault, way), 'POINT(510 500)')
                      FROM m, unnest('{t,f,t}'::bool[]) way""") == [(7,), (None,), (7,)]


@pytest.mark.parametrize("goes_around", ["true", "false"])
@pytest.mark.parametrize("model", MODELS[1:])
def test_what_was_fitted_is_fitted_again(db, model, goes_around):
    aquifer(db, 200)
    before, after, again = db.one(f"""
        SELECT (ST_AIDWSummary(plain)).options, (ST_AIDWSummary(faulted)).options,
               (ST_AIDWSummary(ST_AIDWTune(faulted))).options
        FROM (SELECT {model} AS plain FROM wells) m, ST_AIDWBarriers(plain, {FAULT}, {goes_around}) faulted""")
    assert before != after == again


@pytest.mark.parametrize("options", ["", "power=2", "trend=linear", "max_points=9 anisotropy=2"])
def test_a_model_that_was_not_tuned_is_not_tuned(db, options):
    aquifer(db)
    plain = f"ST_AIDWModel(geom, value, NULL, '{options}')"
    before, after = (set(db.one(f"SELECT (ST_AIDWSummary({model})).options FROM wells").split()) for model in
                     [plain, f"ST_AIDWBarriers(ST_AIDWBarriers({plain}, {FAULT}, true), 'LINESTRING(0 0, 1 1)')"])
    assert after - before <= {"max_points=32", "taper=on"}


def test_realisations_are_as_unsure_as_the_margin_behind_a_fault(db):
    """All the samples are on the other side: near in a straight line, and far by path."""
    db.scatter("wells", 400)
    db.run("""DELETE FROM wells WHERE ST_X(geom) > 500;
              UPDATE wells SET value = sin(ST_X(geom) / 60) * cos(ST_Y(geom) / 70) + value / 20""")
    db.run(f"CREATE TABLE m AS SELECT {around('ST_AIDWKrige(geom, value)')} AS model")
    within = db.one("""
        SELECT avg((abs(ST_AIDWInterpolate(ST_AIDWSimulate(model, seed), p) - value) <= margin)::int)::float8
        FROM (SELECT model, p, ST_AIDWInterpolate(model, p) AS value,
                     ST_AIDWInterpolate(ST_AIDWMargin(model, 0.5), p) AS margin
              FROM m, ST_Point(505, 350) p OFFSET 0) q, generate_series(1, 80) seed""")
    assert 0.33 < within < 0.67


def test_a_result_does_not_depend_on_the_threads_or_on_other_targets(db):
    aquifer(db)
    db.run(f"""CREATE TABLE m AS SELECT {around('ST_AIDWKrige(geom, value)', ISLANDS)} AS model;
               CREATE TABLE cells AS SELECT g.* FROM m, ST_AIDWGrid(model, ST_MakeEnvelope(0, 0, 1000, 1000), 20) g;
               SET aidw.threads = 1; SET aidw.cache_size = 0""")
    assert db.one("""SELECT count(*) FILTER (WHERE value IS DISTINCT FROM ST_AIDWInterpolate((TABLE m), geom)),
                            count(value) > 2000 FROM cells""") == (0, True)


def test_paths_on_the_earth_are_as_long_as_great_circles(db):
    """The fault lies on the antimeridian, and the path is 470 km long."""
    found, wanted = db.one("""
        SELECT (ST_AIDWExplain(ST_AIDWBarriers(ST_AIDWModel(sample, 7, 1), 'LINESTRING(180 40, 180 62)', true),
                               target)).r_obs,
               ST_Distance(sample, tip) + ST_Distance(tip, target)
        FROM CAST('POINT(179 60)' AS geography) sample, CAST('POINT(-178.5 60)' AS geography) target,
             CAST('POINT(180 62)' AS geography) tip GROUP BY sample, target, tip""")
    assert found == pytest.approx(wanted, rel=0.005)


@pytest.mark.parametrize("barriers, words", [
    ("""ST_MakeLine(ST_Point(1000 * cos(i), 1000 * sin(i)), ST_Point(1000.01 * cos(i), 1000.01 * sin(i)))""",
     "too many corners in sight"),
    ("ST_MakeLine(ST_Point(-i, 0), ST_Point(i, 0))", "on top of each other")])
def test_barriers_beyond_the_limits_are_refused_quickly(db, barriers, words):
    db.run("SET statement_timeout = '60s'")
    error = error_of(db, f"""SELECT ST_AIDWBarriers(ST_AIDWModel(ST_Point(0, 1), 7),
                                    (SELECT ST_Collect({barriers}) FROM generate_series(1, 200000) i), true)""")
    assert error.pgcode == "54000" and words in str(error)
