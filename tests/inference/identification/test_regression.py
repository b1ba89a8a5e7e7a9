"""The regression behind the fit to the modes, against closed forms and quadrature."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from gpsi_app.inference.identification import regression
from gpsi_app.inference.priors import Priors, gaussian, lognormal
from gpsi_app.progress import SILENT

RNG = np.random.default_rng(0)
DESIGN, PRIOR_SDS = RNG.normal(size=(6, 2, 3)), np.array([2.0, 0.05, 0.1])
NOISE, PATTERN = (
    0.02**2 * np.array([[1, 0.5], [0.5, 2]]) * np.ones((6, 1, 1)),
    np.ones((1, 6, 1, 1)) * np.eye(2),
)
DATA = DESIGN @ [1.0, 0.03, -0.1] + 0.05 * RNG.normal(size=(6, 2))


def linear(data=DATA, allowance=None):
    return regression.Regression(
        lambda points: data - np.einsum("gpk,...k->...gp", DESIGN, points),
        Priors([gaussian(0, sd) for sd in PRIOR_SDS]), ("prior", "masses", "gains"), NOISE, PATTERN,
        Priors([allowance or lognormal(0.03, 1.0, 0.001, 1)]), 0.01 * np.eye(6),
    )  # fmt: skip


def dense_noise(size):
    return np.kron(np.eye(6), NOISE[0] + size**2 * np.eye(2))


def test_evidence_and_covariance_are_those_of_the_mixture_over_allowances(monkeypatch):
    monkeypatch.setattr(regression, "_STRAY_SHARE", 1e-12)
    found, rows = linear().posterior(np.zeros(3), np.array([0.1]), SILENT), DESIGN.reshape(12, 3)
    logs = np.linspace(np.log(0.001), 0, 400)
    joint, means, covariances = [], [], []
    for size in np.exp(logs):
        marginal = dense_noise(size) + rows * PRIOR_SDS**2 @ rows.T
        gain = PRIOR_SDS[:, None] ** 2 * rows.T @ np.linalg.inv(marginal)
        joint.append(stats.multivariate_normal.logpdf(DATA.ravel(), cov=marginal))
        means.append(gain @ DATA.ravel())
        covariances.append((np.eye(3) - gain @ rows) * PRIOR_SDS**2)
    joint = joint + stats.norm.logpdf(logs, np.log(0.03), 1.0)
    shares, offsets = np.exp(joint - logsumexp(joint)), np.array(means) - found.point
    assert found.log_evidence == pytest.approx(logsumexp(joint) + np.log(logs[1] - logs[0]), abs=0.02)
    assert found.covariance == pytest.approx(
        np.tensordot(shares, covariances, 1) + offsets.T * shares @ offsets, abs=3e-6
    )


def test_each_cause_adds_what_that_error_alone_does_to_the_estimate(monkeypatch):
    monkeypatch.setattr(regression, "_STRAY_SHARE", 1e-12)
    found = linear(allowance=gaussian(np.log(0.05), 1e-3)).posterior(np.zeros(3), np.array([0.05]), SILENT)
    rows = DESIGN.reshape(12, 3)
    gain = PRIOR_SDS[:, None] ** 2 * rows.T @ np.linalg.inv(dense_noise(0.05) + rows * PRIOR_SDS**2 @ rows.T)
    unlearnt = (np.eye(3) - gain @ rows) * PRIOR_SDS
    expected = {
        "noise": gain @ dense_noise(0) @ gain.T,
        "misfit": 0.05**2 * gain @ gain.T,
        "amplitude": 0.01**2 * gain[:, ::2] @ gain[:, ::2].T,
        **{
            cause: np.outer(column, column)
            for cause, column in zip(("prior", "masses", "gains"), unlearnt.T, strict=True)
        },
    }
    for cause, part in expected.items():
        assert found.by_cause[cause] == pytest.approx(part, abs=1e-6), cause


def test_one_stray_group_does_not_drag_the_fit():
    fixed = gaussian(np.log(0.05), 1e-3)
    clean, spoiled = (
        linear(data, fixed).posterior(np.array([1.0, 0, 0]), np.array([0.05]), SILENT)
        for data in (DATA, DATA + 0.6 * DESIGN[:, :, 0] * np.eye(6)[3, :, None])
    )
    assert abs(spoiled.point[0] - clean.point[0]) < np.sqrt(clean.covariance[0, 0])


@np.errstate(invalid="ignore")
def test_a_fit_that_cannot_climb_has_not_converged():
    def walled(points):
        errors = linear().errors(points)
        return np.where(np.abs(points).max(axis=-1)[..., None, None] < 1e-5, errors, np.nan)

    stuck = regression.Regression(walled, *list(vars(linear()).values())[1:])
    assert not stuck.optimum(np.zeros(3), np.array([50.0]), 20, 1e-9, SILENT)[2]
