import numpy as np
import pytest

from gpsi_app.repair import autoregression
from gpsi_app.repair.autoregression import Autoregression
from gpsi_app.repair.lagged import Lagged

STEPS = np.array([[[1.2, 0.3], [-0.1, 0.5]], [[-0.6, 0.0], [0.2, -0.3]], [[0.05, 0.0], [0.0, 0.1]]])
KICKS = np.array([[1.0, 0.0], [0.5, 0.7]])
TRUE = Autoregression(np.linalg.inv(KICKS) @ np.concatenate([np.eye(2)[None], -STEPS]), 1)


def simulated(count):
    values = np.random.default_rng(0).standard_normal((count, 2)) @ KICKS.T
    for row in range(3, count):
        values[row] += np.einsum("jab,jb->a", STEPS, values[row - 3 : row][::-1])
    return values


def dense_precision(count):
    whitener = sum(np.kron(np.eye(count, k=-lag), block) for lag, block in enumerate(TRUE.whitener))
    return whitener.T @ whitener


@pytest.mark.parametrize("piece", [256, 5])
def test_any_pattern_of_gaps_matches_dense_conditioning(piece, monkeypatch):
    monkeypatch.setattr(autoregression, "_PIECE", piece)
    values, lost = simulated(300), np.random.default_rng(1).random((300, 2)) < 0.2
    lost[40:70], lost[100:190, 1], lost[:8], lost[-8:] = True, True, False, False
    precision, flat = dense_precision(300), lost.ravel()
    covariance = np.linalg.inv(precision[np.ix_(flat, flat)])
    mean, variance = TRUE.interpolate(np.where(lost, np.nan, values), lost)
    assert mean[lost] == pytest.approx(-covariance @ precision[np.ix_(flat, ~flat)] @ values[~lost], abs=1e-8)
    assert variance[lost] == pytest.approx(covariance.diagonal())
    assert np.array_equal(mean[~lost], values[~lost]) and not variance[~lost].any()


def test_a_gap_at_the_end_is_a_forecast():
    values, lost = simulated(100), np.arange(100)[:, None] >= [95, 95]
    mean, variance = TRUE.interpolate(values, lost)
    assert mean[95] == pytest.approx(np.einsum("jab,jb->a", STEPS, values[92:95][::-1]), abs=0.01)
    assert variance[95] == pytest.approx((KICKS @ KICKS.T).diagonal(), rel=0.01)


def test_the_surprise_is_the_error_of_leaving_one_sample_out():
    values, precision = simulated(60), dense_precision(60)
    expected = (precision @ values.ravel() / np.sqrt(precision.diagonal())).reshape(60, 2)
    assert TRUE.surprise(values)[3:-3] == pytest.approx(expected[3:-3])


def test_the_fit_finds_the_process_and_never_reads_an_unsound_row():
    values, sound = simulated(20_000), np.arange(20_000) // 500 != 7
    lagged = Lagged.of(np.where(sound[:, None], values, 1e6), sound, 1)
    fitted = Autoregression.of(lagged, lagged.covariance(np.ones(len(lagged.counts))), 60)
    assert fitted.whitener == pytest.approx(TRUE.whitener, abs=0.04)
