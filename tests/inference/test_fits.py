"""Fits of a small frame, checked against dense algebra and quadrature."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp
from support.dense import condition, state_space_covariance
from support.fitters import fitter_of
from support.frames import two_storeys

from gpsi_app.inference import selection
from gpsi_app.inference.error_models.recipes import RECIPES
from gpsi_app.inference.laplace.approximation import approximate
from gpsi_app.inference.prediction.bands import predict, predict_mixture
from gpsi_app.inference.sampling.density import Density
from gpsi_app.progress import SILENT
from gpsi_app.study.settings.analysis import KERNEL_TITLES

WRONG_DAMPING = {"damping": {"ratios": [0.04, 0.03], "unknown": False}}


@cache
def _prepared(driven, unknown, truncation):
    bench = two_storeys(count=400)
    model = WRONG_DAMPING | {"stiffness": [4000, 3000], "unknown_stiffness": unknown, "form": "shear"}
    study = bench.study(model, train=[0, 3], predict=[3, 4], hide=[{"window": [1, 1.3], "sensors": ["s1"]}])
    return fitter_of(study, bench.records, "driven" if driven else "gwn", truncation)


def prepared(kernel="gwn", unknown=(1, 2), truncation=0.0):
    return _prepared(RECIPES[kernel].driven, unknown, truncation)


def dense_covariance(fit, stretch):
    """The kernel without noise, samples outermost."""
    family, own = fit.model.family, fit.phi
    if hasattr(family, "oscillators"):
        return state_space_covariance(family.solver(own, stretch)._system, stretch.grid.dt)
    steps = np.arange(len(stretch.outputs))
    by_lag = (
        family.kernel(own).covariance(stretch.grid.dt * steps) if hasattr(family, "kernel") else 0.0 * steps
    )
    return np.kron(by_lag[np.abs(np.subtract.outer(steps, steps))], np.eye(2))


def test_every_kernel_of_the_study_file_has_a_recipe():
    assert set(RECIPES) == set(KERNEL_TITLES)


@pytest.mark.parametrize("name", RECIPES)
def test_likelihood_and_plug_in_prediction_match_dense(name):
    samples, fitter = prepared(name)
    fit = fitter.fit(RECIPES[name], 2)
    stretch = samples.stretch(samples.training, samples.predict)
    residual = (stretch.outputs - fit.model.mean.evaluate(fit.x, stretch))[..., None]
    noise = fit.model.family.solver(fit.phi, stretch).noise()
    log_det, gram, means, variance = condition(
        dense_covariance(fit, stretch), noise, stretch.grid.observed, residual
    )

    point = np.concatenate([fit.x, fit.phi])
    expected = -0.5 * (log_det + gram[0, 0] + stretch.grid.count * np.log(2 * np.pi))
    assert Density(fit, fit.stretch).log_likelihood(point) == pytest.approx(expected, rel=1e-8)
    mean, spread = predict_mixture(fit, point[None], stretch, SILENT)
    assert mean == pytest.approx(stretch.outputs - residual[..., 0] + means[..., 0], abs=1e-6)
    assert spread == pytest.approx(variance, rel=1e-6)


@pytest.mark.parametrize("name", ["driven", "mmte+driven", "coupled"])
def test_an_input_driven_evidence_uses_the_data_once(name):
    """It is the density of the samples under the kernel plus the prior of the mean, and nothing else."""
    fit = prepared(name)[1].fit(RECIPES[name], 2)
    stretch, priors, family = fit.stretch, fit.model.mean.priors, fit.model.family
    columns, precision, slope = (
        fit.model.mean.linearise(fit.x, stretch),
        priors.precision(fit.x),
        priors.slope(fit.x),
    )
    basis, to_centre = columns[..., 1:].reshape(stretch.outputs.size, -1), slope / precision
    residual = columns[..., :1] - (basis @ to_centre).reshape(-1, 2, 1)
    covariance = dense_covariance(fit, stretch) + basis / precision @ basis.T
    noise = family.solver(fit.phi, stretch).noise()
    log_det, gram, _, _ = condition(covariance, noise, stretch.grid.observed, residual)
    # A flat prior enters as the normal of its spread, scaled to its own height.
    height = priors.extended_log_density(fit.x) + 0.5 * (
        slope @ to_centre + np.log(2 * np.pi / precision).sum()
    )
    expected = height - 0.5 * (log_det + gram[0, 0] + stretch.grid.count * np.log(2 * np.pi))
    assert fit.conditional.log_joint - family.priors.extended_log_density(fit.phi) == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.parametrize("name", ["se", "mmte", "oscillator", "driven", "mmte+driven", "coupled"])
def test_the_gradient_of_the_marginal_matches_differences(name):
    fit = prepared(name)[1].fit(RECIPES[name], 2)
    marginal, rng = fit.marginal(fit.stretch, SILENT), np.random.default_rng(0)
    widths = np.minimum(fit.rough_curvature.diagonal() ** -0.5, 0.5)
    phi, step = fit.phi + widths * rng.normal(size=len(widths)), 1e-4 * widths * rng.normal(size=len(widths))
    rise = marginal.value(phi + step) - marginal.value(phi - step)
    assert marginal.slope(phi) @ step == pytest.approx(rise / 2, rel=2e-3)


def test_the_basis_is_the_slope_of_the_measured_modes_response():
    fit = prepared("driven")[1].fit(RECIPES["driven"], 0)
    mean, step = fit.model.mean, 1e-6 * np.random.default_rng(0).normal(size=len(fit.x))
    rise = (mean.evaluate(fit.x + step, fit.stretch) - mean.evaluate(fit.x - step, fit.stretch)) / 2
    assert mean.linearise(fit.x, fit.stretch)[..., 1:] @ step == pytest.approx(
        rise, abs=1e-3 * np.abs(rise).max()
    )


def test_evidence_spread_and_predictive_density_match_quadrature():
    samples, fitter = prepared(unknown=(1,))
    laplace = approximate(fitter.fit(RECIPES["gwn"], 0), SILENT)
    fit, sds = laplace.fit, np.sqrt(laplace.covariance.diagonal())
    thetas, phis = laplace.centre[:, None] + np.outer(sds, np.linspace(-8, 8, 81))

    def log_likelihoods(stretch, phis):
        residuals = [(stretch.outputs - fit.model.mean.evaluate(np.array([t]), stretch)) for t in thetas]
        seen = np.array(residuals)[:, stretch.grid.observed]
        return np.array([stats.norm.logpdf(seen, scale=np.exp(phi / 2)).sum(axis=1) for phi in phis])

    priors = Density(fit, fit.stretch).priors.log_density(np.stack(np.meshgrid(thetas, phis), axis=-1))
    joint = log_likelihoods(fit.stretch, phis) + priors
    cell = np.log((thetas[1] - thetas[0]) * (phis[1] - phis[0]))
    assert laplace.log_evidence == pytest.approx(logsumexp(joint) + cell, abs=0.1)
    weights = np.exp(joint - logsumexp(joint)).sum(axis=0)
    assert sds[0] == pytest.approx(np.sqrt(weights @ (thetas - weights @ thetas) ** 2), rel=0.1)

    both = samples.stretch(samples.usable)
    extended, fitted = (
        logsumexp(log_likelihoods(part, fit.phi)[0] + priors[40]) for part in (both, fit.stretch)
    )
    assert selection.log_predictive(fit, both, SILENT) == pytest.approx(extended - fitted, abs=0.5)


def test_first_order_bands_match_the_mixture_over_draws():
    samples, fitter = prepared()
    laplace = approximate(fitter.fit(RECIPES["oscillator"], 2), SILENT)
    stretch, size = samples.stretch(samples.training, samples.predict), 2
    draws = np.tile(laplace.centre, (60, 1))
    draws[:, :size] = np.random.default_rng(0).multivariate_normal(
        laplace.fit.x, laplace.covariance[:2, :2], 60
    )
    (_, plug_in), (_, linear) = (predict(laplace, stretch, uncertain, SILENT) for uncertain in (False, True))
    mixed = predict_mixture(laplace.fit, draws, stretch, SILENT)[1]
    assert np.all(linear >= plug_in)
    assert np.sum(linear - plug_in) == pytest.approx(np.sum(mixed - plug_in), rel=0.4)


def test_truncation_leaves_the_likelihood_at_the_fit_and_widens_the_spread():
    exact, truncated = (
        approximate(prepared(truncation=t)[1].fit(RECIPES["mmte"], 2), SILENT) for t in (0.0, 0.01)
    )
    assert exact.fit.passband is None
    assert np.all(truncated.covariance.diagonal()[:2] > exact.covariance.diagonal()[:2])
    fit = truncated.fit
    whole = Density(replace(fit, passband=None), fit.stretch).log_likelihood(truncated.centre)
    assert Density(fit, fit.stretch).log_likelihood(truncated.centre) == pytest.approx(whole, rel=1e-10)


def test_probabilities_survive_huge_scores():
    assert selection.probabilities([1e6, 1e6 - np.log(3), -1e15]) == pytest.approx([0.75, 0.25, 0])


def test_the_split_leaves_motion_on_both_sides():
    outputs = np.zeros((1000, 1))
    outputs[800:900] = 1
    assert 830 < selection.earlier_part(outputs, np.ones((1000, 1), bool)).sum() < 890
