import numpy as np
import pytest
from scipy import stats

from gpsi_app.inference import priors

CASES = [
    (priors.uniform(2, 5), stats.uniform(2, 3)),
    (priors.uniform(0, 5), stats.uniform(0, 5)),
    (priors.loguniform(0.1, 30), stats.loguniform(0.1, 30)),
    (priors.normal(3, 2), stats.truncnorm(-1.5, np.inf, 3, 2)),
    (priors.lognormal(3, 0.4), stats.lognorm(0.4, scale=3)),
]


@pytest.mark.parametrize(("prior", "reference"), CASES)
def test_density_slope_and_draws_match_scipy(prior, reference):
    both, values = priors.Priors([prior]), np.array([2.2, 3.0, 4.9])
    logs = np.log(values)[:, None]
    assert both.log_density(logs) == pytest.approx(reference.logpdf(values) + np.log(values), abs=1e-7)
    rise = both.log_density(logs + 1e-6) - both.log_density(logs - 1e-6)
    assert both.slope(logs)[:, 0] == pytest.approx(rise / 2e-6, abs=1e-6)
    draws = np.exp(both.sample(np.random.default_rng(0), 2000)[:, 0])
    assert stats.kstest(draws, reference.cdf).pvalue > 0.01


def test_students_prior_matches_scipy():
    both, points = priors.Priors([priors.student(1.0, 0.5, 2.0)]), np.array([[-3.0], [0.8], [2.5]])
    assert both.log_density(points) == pytest.approx(stats.t(2, 1.0, 0.5).logpdf(points[:, 0]))
    rise = both.log_density(points + 1e-6) - both.log_density(points - 1e-6)
    assert both.slope(points)[:, 0] == pytest.approx(rise / 2e-6, abs=1e-6)
    assert (
        stats.kstest(both.sample(np.random.default_rng(0), 2000)[:, 0], stats.t(2, 1.0, 0.5).cdf).pvalue
        > 0.01
    )


def test_draws_inside_the_bounds_are_those_of_the_truncated_normal():
    bounded = priors.Priors([priors.gaussian(0, 10, low=-0.5, high=2)])
    draws = bounded.draw_inside(np.random.default_rng(0), np.zeros(1), np.ones((1, 1)), 4000)[:, 0]
    assert stats.kstest(draws, stats.truncnorm(-0.5, 2).cdf).pvalue > 0.01


def test_draws_keep_their_correlation_and_do_not_pile_up_on_many_bounds():
    root = np.linalg.cholesky(0.5 + 0.5 * np.eye(14))
    bounded = priors.Priors([priors.gaussian(0, 10)] * 2 + [priors.gaussian(0, 10, high=0)] * 12)
    draws = bounded.draw_inside(np.random.default_rng(0), np.zeros(14), root, 4000)
    assert np.all(draws[:, 2:] < 0)
    free = priors.Priors([priors.gaussian(0, 10)] * 14).draw_inside(
        np.random.default_rng(0), np.ones(14), root, 8000
    )
    assert np.cov(free.T) == pytest.approx(root @ root.T, abs=0.06)


def test_outside_the_bounds_is_impossible():
    assert priors.Priors([priors.uniform(2, 5)]).log_density(np.log([[1.9], [5.1]])).tolist() == [-np.inf] * 2
