"""Seeded samples in awkward layouts, and a way to put them in a table."""
import numpy as np

UTM = np.array([500000.0, 5000000.0])


def clusters(random, count, width, side):
    return side * random.random((12, 2))[random.integers(12, size=count)] + width * random.normal(size=(count, 2))


def ring(random, count):
    turns = 2 * np.pi * random.random(count)
    return 1000 * np.column_stack([np.cos(turns), np.sin(turns)])


LAYOUTS = {
    "uniform": lambda random, count: 1000 * random.random((count, 2)),
    "clustered": lambda random, count: clusters(random, count, 15, 1000),
    "tight": lambda random, count: UTM + clusters(random, count, 0.1, 4e5),
    "line": lambda random, count: random.random((count, 1)) * [1000, 0] + [0, 7],
    "diagonal": lambda random, count: random.random((count, 1)) * [1000, 600],
    "lattice": lambda random, count: 50.0 * np.column_stack(np.divmod(np.arange(count), int(count ** 0.5))),
    "stray": lambda random, count: np.vstack([[0, 0], UTM + 1000 * random.random((count - 1, 2))]),
    "ring": ring,
    "nested": lambda random, count: np.abs(ring(random, count)) * 2 ** (-24 * random.random((count, 1))),
}


def hills(points):
    return 100 + 30 * np.sin(points[:, 0] / 90) * np.cos(points[:, 1] / 70)


def store(db, table, points, values):
    """Makes the table (id, geom, value). A third and a fourth column of `points` are Z and M."""
    names = "xyzm"[:points.shape[1]]
    db.run(f"""DROP TABLE IF EXISTS {table};
               CREATE TABLE {table} AS SELECT id, ST_MakePoint({", ".join(names)}) AS geom, value
               FROM unnest({"%s::float8[], " * len(names)} %s::float8[])
                    WITH ORDINALITY AS u ({", ".join(names)}, value, id)""",
           *points.T.tolist(), np.broadcast_to(values, len(points)).tolist())


def values_at(db, model, *arguments):
    """A model's values at the table `targets`, with NaN for NULL."""
    return np.array(db.one(f"SELECT ST_AIDWInterpolate({model}, array_agg(geom ORDER BY id)) FROM targets",
                           *arguments), dtype=float)
