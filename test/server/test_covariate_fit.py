"""Fitted slopes on awkward covariates, and the uncertainty that they add."""
import numpy as np
import pytest

from drifts import KRIGE, SLOPES, Survey, at_targets, slopes_of, store_survey, survey, truth_at

pytestmark = pytest.mark.statistical

TARGETS = survey(400, seed=99)
TRUTH = truth_at(TARGETS.points)
MODEL = "(SELECT model FROM models)"


def fit(db, samples, targets=TARGETS, options=""):
    """Stores the model in the table `models`, and returns its notices."""
    store_survey(db, "samples", samples)
    store_survey(db, "targets", targets)
    db.run("DROP TABLE IF EXISTS models")
    return "".join(db.notices_of(f"CREATE TABLE models AS SELECT {KRIGE} AS model", options))


def rmse(db, truth=TRUTH):
    return np.sqrt(np.mean((at_targets(db, MODEL) - truth) ** 2))


def with_covariates(rows, *columns):
    return rows._replace(covariates=np.column_stack(columns))


def test_two_covariates_leave_less_than_the_noise(db):
    """The noise is 0.2, and the values have a standard deviation of more than 2."""
    assert "aidw:" not in fit(db, survey(80))
    slopes, deviations = slopes_of(db, MODEL)
    assert rmse(db) < 0.15 and (np.abs(slopes - SLOPES) < 3 * deviations).all()


@pytest.mark.parametrize("options", ["", "variogram=matern32 sill=0.1 range=300 nugget=0.04"])
def test_constant_and_repeated_covariates_do_no_harm(db, options):
    samples = survey(80)
    fit(db, samples, options=options)
    plain = rmse(db)

    def widened(rows):
        height, forecast = rows.covariates.T
        return with_covariates(rows, height, 0 * height + 7, forecast, height / 0.3048, height - 2 * forecast,
                               (height + 0.3) - height, forecast)
    fit(db, widened(samples), widened(TARGETS), options)
    assert rmse(db) < 1.05 * plain
    slopes, deviations = slopes_of(db, MODEL)
    assert slopes[1] == slopes[5] == 0 and np.isnan(deviations[[1, 5]]).all()
    assert at_targets(db, f"ST_AIDWMargin({MODEL})").max() < 1


@pytest.mark.parametrize("value_unit, covariate_unit, offset", [(1e-30, 1e30, 0), (1e140, 1e60, 0), (1, 1, 1e9)])
def test_units_and_offsets_do_not_matter(db, value_unit, covariate_unit, offset):
    samples = survey(80)
    fit(db, samples)
    plain = at_targets(db, MODEL), at_targets(db, f"ST_AIDWMargin({MODEL})")
    fit(db, *(Survey(rows.points, value_unit * rows.values, covariate_unit * rows.covariates + offset)
              for rows in [samples, TARGETS]))
    np.testing.assert_allclose(at_targets(db, MODEL) / value_unit, plain[0], atol=1e-3)
    np.testing.assert_allclose(at_targets(db, f"ST_AIDWMargin({MODEL})") / value_unit, plain[1], rtol=0.02)


@pytest.mark.parametrize("count", [1, 2, 3, 5, 12])
def test_more_covariates_than_samples_give_a_finite_map(db, count):
    random = np.random.default_rng(count)
    samples = with_covariates(survey(count), random.normal(size=(count, 16)))
    fit(db, samples, with_covariates(TARGETS, random.normal(size=(400, 16))))
    assert rmse(db) < 3 * TRUTH.std()


@pytest.mark.parametrize("useful", [0, 2])
def test_sixteen_covariates_on_forty_samples_do_no_harm(db, useful):
    """The others are noise. Without useful ones, the values are noise about a smooth surface."""
    ratios, covered = [], []
    for seed in range(12):
        random = np.random.default_rng(seed)
        samples, targets = (rows._replace(values=rows.values - rows.covariates[:, useful:] @ SLOPES[useful:])
                            for rows in [survey(40, seed), TARGETS])
        errors = []
        for noise in [0, 16 - useful]:
            fit(db, *(with_covariates(rows, rows.covariates[:, :useful] if useful + noise else 0 * rows.values,
                                      random.normal(size=(len(rows.values), noise))) for rows in [samples, targets]))
            errors.append(rmse(db, targets.values))
        ratios.append(errors[1] / errors[0])
        covered.append(np.abs(at_targets(db, MODEL) - targets.values) <= at_targets(db, f"ST_AIDWMargin({MODEL})"))
    assert np.mean(ratios) < 1.1 and 0.85 < np.mean(covered) < 0.98


@pytest.mark.parametrize("count", [30, 80, 6000])
@pytest.mark.parametrize("column, wrong", [(0, -9999), (0, 1e30), (0, 3000), (1, 288)])
def test_one_wrong_covariate_does_not_wreck_the_map(db, count, column, wrong):
    samples = survey(count)
    fit(db, samples)
    clean = rmse(db), at_targets(db, f"ST_AIDWMargin({MODEL})").max()
    samples.covariates[5, column] = wrong
    assert "check its covariates" in fit(db, samples)
    assert rmse(db) < 1.25 * clean[0] and at_targets(db, f"ST_AIDWMargin({MODEL})").max() < 1.5 * clean[1]
    beside = Survey(samples.points[5:6] + 1, samples.values[5:6], survey(count).covariates[5:6])
    store_survey(db, "targets", beside)
    assert at_targets(db, MODEL) == pytest.approx(beside.values, abs=0.8)
    assert db.one(f"SELECT id FROM ST_AIDWOutliers({MODEL}) JOIN samples USING (geom) ORDER BY score DESC LIMIT 1") == 6


def test_a_real_peak_stays_on_the_map(db):
    """The gauge with the most satellite rain has far more than that still."""
    points, _, covariates = survey(60)
    satellite = covariates[:, :1] / 200
    values = satellite[:, 0] + 0.05 * np.random.default_rng(1).normal(size=60)
    peak = satellite.argmax()
    values[peak] += 15
    options = "variogram=exponential sill=1 range=100 nugget=0.01"
    fit(db, Survey(points, values, satellite), Survey(points[[peak]] + 0.1, values[[peak]], satellite[[peak]]), options)
    assert at_targets(db, MODEL) == pytest.approx(values[peak], abs=1)


@pytest.mark.parametrize("noise", [0.01, 1])
def test_a_slope_does_not_rest_on_one_sample(db, noise):
    """Only one gauge lies under any satellite rain to speak of. A shower of its own makes the slope seem 7, not 1."""
    peaks = []
    for seed in range(8):
        random = np.random.default_rng(seed)
        satellite = np.append(2.5, 0.01 * random.random(24))
        values = satellite + np.append(15, noise * random.random(24))
        fit(db, Survey(survey(25, seed).points, values, satellite[:, None]),
            with_covariates(TARGETS, np.linspace(0, 8, 400)))
        (slope,), (deviation,) = slopes_of(db, MODEL)
        assert slope < 3.5 and abs(slope - 1) < 3 * deviation
        peaks.append(at_targets(db, MODEL).max())
    assert np.median(peaks) < 17.5


def test_a_drift_in_the_coordinates_is_followed_beyond_the_samples(db):
    def sloping(points, noise):
        moved = points + [5e5, 5e6]
        return Survey(moved, points @ [0.02, -0.01] + np.sin(points[:, 0] / 50) + noise, moved)
    targets = sloping(TARGETS.points + 3000, 0)
    fit(db, sloping(survey(200).points, np.random.default_rng(3).normal(size=200)), targets)
    assert rmse(db, targets.values) < 4


def test_intervals_hold_far_beyond_the_samples_covariates(db):
    """There, the slopes' errors are the larger part of an estimate's error."""
    covered, scores = [], []
    for seed in range(60):
        targets = survey(1, seed + 100)
        rise = np.array([4000, 30]) * np.random.default_rng(seed).normal(size=2)
        targets = Survey(targets.points, targets.values + rise @ SLOPES, targets.covariates + rise)
        fit(db, survey(40, seed), targets)
        value, low, high, _ = db.one("SELECT i.* FROM models, targets, ST_AIDWInterval(model, geom, 0.9, covariates) i")
        margin, lowest, chance = (at_targets(db, output)[0] for output in [
            f"ST_AIDWMargin({MODEL})", f"ST_AIDWQuantile({MODEL}, 0.05)", f"ST_AIDWProbability({MODEL}, {high})"])
        assert (lowest, chance) == pytest.approx((low, 0.05))
        covered.append([low <= targets.values[0] <= high, abs(value - targets.values[0]) <= margin])
        scores.append((slopes_of(db, MODEL)[0] - SLOPES) / slopes_of(db, MODEL)[1])
    assert np.mean(covered, axis=0) == pytest.approx([0.9, 0.9], abs=0.08)
    assert np.std(scores) == pytest.approx(1, abs=0.2)


def test_realisations_draw_one_slope_for_the_whole_map(db):
    peaks = Survey(np.array([[100.0, 100], [900, 900]]), np.zeros(2), np.array([[20000.0, 15]] * 2))
    fit(db, survey(80), peaks)
    drawn = np.array([at_targets(db, f"ST_AIDWSimulate({MODEL}, {seed})") for seed in range(300)])
    low, high = (at_targets(db, f"ST_AIDWQuantile({MODEL}, {share})") for share in [0.1, 0.9])
    assert ((low < drawn) & (drawn < high)).mean(axis=0) == pytest.approx([0.8, 0.8], abs=0.07)
    assert np.corrcoef(drawn.T)[0, 1] > 0.9
    area = db.one("""SELECT high - low FROM models,
                     ST_AIDWInterval(model, ST_MakeEnvelope(0, 0, 1000, 1000), 0.8, ARRAY[20000.0, 15])""")
    assert area == pytest.approx((high - low).mean(), rel=0.1)
