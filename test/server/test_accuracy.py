"""Bounds on the figures of `make bench BENCH="accuracy further distributions covariates"`."""
import importlib
import statistics

import pytest

from conftest import ROOT

pytestmark = pytest.mark.statistical


@pytest.fixture
def accuracy(db, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "bench")
    monkeypatch.setenv("PGDATABASE", db.parameters["dbname"])
    return importlib.import_module("accuracy")


@pytest.fixture
def distributions(accuracy):
    return importlib.import_module("distributions")


def test_the_public_sets_beside_gstat(accuracy, data):
    server, sets = accuracy.Server(), accuracy.sets_in(data / "accuracy")
    assert len(sets) >= 12
    for fit, bound in [(accuracy.KRIGE, 0.97), (accuracy.FIT, 1.0)]:
        found = accuracy.overall(accuracy.scores(server, sets, fit))
        assert found.rmse <= bound and 0.87 <= found.coverage <= 0.93 and found.interval_score <= 0.9


def test_kriging_and_its_margins(accuracy, further_data):
    server = accuracy.Server()
    first, wider = (accuracy.sets_in(further_data / name) for name in ["accuracy", "accuracy_wider"])
    found = accuracy.scores(server, first + wider, accuracy.KRIGE)
    assert (len(first), len(wider)) == (13, 20)
    assert accuracy.overall(found[:13]).rmse <= 0.91 and accuracy.overall(found[13:]).rmse <= 0.97
    assert max(one.rmse for one in found) <= 1.1 and min(one.coverage for one in found) >= 0.78
    assert 0.87 <= accuracy.overall(found).coverage <= 0.93 and accuracy.overall(found).interval_score <= 0.84
    with_covariate = accuracy.errors_with_covariate(server, first + wider, accuracy.KRIGE)
    assert statistics.geometric_mean(with_covariate.values()) <= 1


def test_kriging_under_clouds(accuracy, further_data):
    server = accuracy.Server()
    accuracy.load(server, further_data / "heaton_satellite.csv")
    found = accuracy.score(server, accuracy.KRIGE, level=0.95)
    assert found.rmse <= 1.53 and found.interval_score <= 7.4 and 0.92 <= found.coverage <= 0.97


def test_fits_and_their_margins(accuracy, further_data):
    server, sets = accuracy.Server(), accuracy.sets_in(further_data / "accuracy")
    found = accuracy.scores(server, sets, accuracy.FIT)
    assert accuracy.overall(found).rmse <= 0.979 and min(one.coverage for one in found) >= 0.7
    assert 0.87 <= accuracy.overall(found).coverage <= 0.93 and accuracy.overall(found).interval_score <= 0.85
    assert statistics.geometric_mean(accuracy.errors_with_covariate(server, sets, accuracy.FIT).values()) <= 1.05


def test_scores_foretell_the_hold_out_error(accuracy, further_data):
    sets = accuracy.sets_in(further_data / "accuracy") + accuracy.sets_in(further_data / "accuracy_wider")
    shares = accuracy.estimated_errors(accuracy.Server(), sets, accuracy.KRIGE)
    assert sum(1 / 1.5 <= share <= 1.5 for share in shares.values()) >= 28


def test_quantiles_of_skewed_values(distributions, further_data):
    server = distributions.Server()
    sets = [data for data in distributions.sets_in(further_data / "accuracy_covariates") if data.is_skewed]
    plain, found = (distributions.overall_bounds([distributions.bounds_on(server, data, fit) for data in sets])
                    for fit in [distributions.KRIGE, distributions.TRANSFORMED])
    assert len(sets) == 8 and found.interval_score <= 0.67 and found.rmse <= plain.rmse
    assert found.lowest >= 0 and 0.035 <= found.above <= 0.065


def test_covariates_help_and_noise_does_no_harm(accuracy, further_data):
    covariates = importlib.import_module("covariates")
    server, sets = accuracy.Server(), covariates.sets_with_covariates()
    found = [covariates.score(server, each.data, each.columns) for each in sets]
    assert len(sets) == 8 and accuracy.overall(found).rmse <= 0.835 and max(one.rmse for one in found) <= 1.1
    assert 0.87 <= accuracy.overall(found).coverage <= 0.94
    assert all(covariates.with_noise(server, each) <= 1.02 * one.rmse for each, one in zip(sets, found))


def test_probabilities_are_reliable(distributions, further_data):
    server = distributions.Server()
    tenths = distributions.tenths_of([distributions.forecasts_on(server, data, distributions.TRANSFORMED)
                                      for data in distributions.sets_in(further_data / "accuracy_covariates")])
    assert all(tenth.forecasts > 1000 and abs(tenth.observed - tenth.predicted) <= 0.05 for tenth in tenths)
