"""The connection, the data and the clock that every benchmark shares."""
import time
from typing import Any, Sequence

import psycopg2

MILLION = 1024000
SIZES = [MILLION // 100, MILLION // 10, MILLION]
SQUARE = "ST_MakeEnvelope(0, 0, 1000, 1000)"
CHECKED = 200

BELL = "sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random())"
LAYOUTS = {
    "uniform": "ST_Point(1000 * random(), 1000 * random())",
    "clustered": f"ST_Point(500 + 400 * sin(i % 12 * 7) + (2 + 2 * (i % 12)) * {BELL},"
                 f" 500 + 400 * sin(i % 12 * 11) + (2 + 2 * (i % 12)) * {BELL})",
    "stray": "ST_Point((i > 1)::int * (500000 + 1000 * random()),"
             " (i > 1)::int * (5000000 + 1000 * random()))",
    "geography": "ST_Point(5 + 10 * random(), 40 + 10 * random(), 4326)::geography",
}


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def duration(seconds: float) -> str:
    if seconds < 0.9995e-3:
        return f"{seconds * 1e6:.3g} µs"
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


class Server:
    def __init__(self, host: str | None = None) -> None:
        self.connection = psycopg2.connect(host=host)
        self.connection.autocommit = True
        self.run("CREATE EXTENSION IF NOT EXISTS aidw_raster CASCADE")
        self.reset()

    def reset(self) -> None:
        """With no cache, every statement pays for its own index."""
        self.run("""RESET ALL; SET aidw.threads = 2; SET aidw.backend = cpu; SET aidw.cache_size = 0;
                    SET aidw.progress_interval = 0; SET max_parallel_workers_per_gather = 0;
                    SET jit = off; SET temp_file_limit = '10GB'""")

    def run(self, statement: str) -> Any:
        with self.connection.cursor() as cursor:
            cursor.execute(statement)
            return cursor.fetchone() if cursor.description else None

    def race(self, statements: Sequence[str | list[str]], rounds: int = 3) -> list[float]:
        """The best time of each, taking turns so that a slow spell of the machine hits all alike.

        A list is sent one statement at a time."""
        best = [float("inf")] * len(statements)
        for _ in range(rounds):
            for number, statement in enumerate(statements):
                start = time.perf_counter()
                for part in [statement] if isinstance(statement, str) else statement:
                    self.run(part)
                best[number] = min(best[number], time.perf_counter() - start)
        return best

    def table(self, role: str, count: int, layout: str = "uniform") -> str:
        """Samples or targets. Values are a smooth field plus noise."""
        name = f"{role}_{layout}_{count}"
        if not self.run(f"SELECT to_regclass('{name}')")[0]:
            self.run(f"""
                SELECT setseed({0.25 if role == "samples" else 0.75});
                CREATE UNLOGGED TABLE {name} AS
                SELECT geom, 100 + 30 * sin(ST_X(geom::geometry) / 90) * cos(ST_Y(geom::geometry) / 70)
                             + 10 * random() AS value
                FROM (SELECT {LAYOUTS[layout]} AS geom FROM generate_series(1, {count}) i) points""")
            self.run(f"VACUUM ANALYZE {name}")
        return name

    def error(self, results: str, samples: str, options: str) -> str:
        """Of a query for (geom, value): the largest against the float8 direct sum, over the range."""
        error = self.run(f"""
            SELECT max(abs(found - exact)) / (SELECT max(value) - min(value) FROM {samples})
            FROM (SELECT array_agg(geom) AS geoms, array_agg(value) AS founds
                  FROM (SELECT * FROM ({results}) every (geom, value) LIMIT {CHECKED}) few) r,
                 unnest(founds, ST_AIDWInterpolate({model(samples, options + " tolerance=0")}, geoms))
                     AS pair (found, exact)""")[0]
        return f"{error:.1e}"


def model(samples: str, options: str = "") -> str:
    return f"(SELECT ST_AIDWModel(geom, value, 5, '{options}') FROM {samples})"


def to_array(samples: str, targets: str, options: str = "") -> str:
    return f"""SELECT cardinality(ST_AIDWInterpolate({model(samples, options)}, array_agg(geom)))
               FROM {targets}"""


def array_results(samples: str, targets: str, options: str = "") -> str:
    return f"""SELECT unnest(array_agg(geom)),
                      unnest(ST_AIDWInterpolate({model(samples, options)}, array_agg(geom)))
               FROM {targets}"""
