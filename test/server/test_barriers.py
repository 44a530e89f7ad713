"""Barriers that touch samples, and barriers in many pieces. GEOS says which samples are in sight."""
import pytest

BAY = "POLYGON((500000 5200000, 503000 5200000, 503000.3 5201371.7, 500000.1 5200903.9, 500000 5200000))"


@pytest.mark.parametrize("shore", [
    "ST_ClosestPoint(bay, inland)", "ST_AsText(ST_ClosestPoint(bay, inland), 8)::geometry",
    "ST_LineInterpolatePoint(ST_MakeLine(ST_PointN(ring, 3), ST_PointN(ring, 4)), i / 101.0)"])
def test_points_snapped_to_a_coast_see_both_sides(db, shore):
    rows = f"""(SELECT bay, {shore} AS p FROM CAST('{BAY}' AS geometry) bay, ST_ExteriorRing(bay) ring,
                       generate_series(1, 100) i, ST_Point(500100 + 27 * i, 5201500) inland) q"""
    db.run("""CREATE FUNCTION sees(sample geometry, target geometry, bay geometry) RETURNS int LANGUAGE sql AS $$
              SELECT (ST_AIDWInterpolate(ST_AIDWBarriers(ST_AIDWModel(g, 1), bay), target) IS NOT NULL)::int
              FROM (SELECT sample) s (g) $$""")
    assert db.one(f"""
        SELECT sum(sees(p, water, bay)), sum(sees(p, land, bay)), sum(sees(water, p, bay)), sum(sees(land, p, bay)),
               sum(sees(ST_Translate(p, 0, 1e-6), water, bay))
        FROM {rows}, ST_Translate(p, 0, -20) water, ST_Translate(p, 0, 20) land""") == (100, 100, 100, 100, 0)


PIECES = {
    "a coast in shuffled pieces": """
        SELECT ST_Collect(CASE WHEN i % 2 = 0 THEN ST_Reverse(piece) ELSE piece END ORDER BY sin(i))
        FROM generate_series(-3, 43) i, ST_MakeLine(ST_Point(500 + 200 * sin(i), 25 * i),
                                                    ST_Point(500 + 200 * sin(i + 1), 25 * i + 25)) piece""",
    "a coast with a gap": """SELECT ST_Collect(ST_MakeLine(ST_Point(1010, 25 * i), ST_Point(1010, 25 * i + 25)))
        FROM generate_series(-3, 43) i WHERE i <> 20""",
    "squares": "SELECT ST_Collect(geom) FROM ST_SquareGrid(125, 'BOX(1 1,999 999)'::box2d::geometry)",
    "hexagons with gates": """SELECT ST_Collect(s.geom) FROM ST_HexagonGrid(90, 'BOX(1 1,999 999)'::box2d::geometry) h,
        ST_DumpSegments(ST_SnapToGrid(h.geom, 0.125)) s WHERE sin(ST_X(ST_Centroid(s.geom)) * ST_YMax(s.geom)) < 0.9""",
    "crossing lines and rings": """
        SELECT ST_Collect(piece) FROM generate_series(1, 36) i, unnest(ARRAY[
            ST_MakeLine(ST_Point(-9, 27 * i), ST_Point(1009, 999 - 21 * i)),
            ST_Buffer(ST_Point(27 * i, 500 + 400 * sin(i)), 70, 2)]) piece"""}


@pytest.mark.parametrize("options", ["", "anisotropy=3 angle=25"])
@pytest.mark.parametrize("name", PIECES)
def test_the_samples_in_sight_of_barriers_in_pieces(db, name, options):
    db.scatter("samples", 300)
    db.run(f"""
        CREATE TABLE walls (geom) AS {PIECES[name]};
        CREATE TABLE segments AS SELECT s.geom FROM walls, ST_DumpSegments(geom) s;
        CREATE INDEX ON segments USING gist (geom); ANALYZE segments;
        CREATE TABLE targets AS SELECT ST_Point(1400 * random() - 200, 1400 * random() - 200) AS geom
                                FROM generate_series(1, 40)""")
    if name == "squares":
        db.run("""UPDATE samples SET geom = ST_SnapToGrid(geom, 125, 1e-3) WHERE id % 3 = 0;
                  UPDATE targets SET geom = ST_SnapToGrid(geom, 1e-3, 125) WHERE ST_X(geom) < 400""")
    rows = db.rows(f"""
        SELECT (ST_AIDWExplain(ST_AIDWBarriers(
                   (SELECT ST_AIDWModel(geom, value, NULL, 'radius=1e6 {options}') FROM samples),
                   (TABLE walls)), t.geom)).neighbors,
               (SELECT count(*) FROM samples s, ST_MakeLine(t.geom, s.geom) sight
                WHERE NOT EXISTS (SELECT FROM segments w WHERE ST_Crosses(w.geom, sight)))
        FROM targets t""")
    assert [found for found, _ in rows] == [wanted for _, wanted in rows]
    assert len({found for found, _ in rows}) > 3
