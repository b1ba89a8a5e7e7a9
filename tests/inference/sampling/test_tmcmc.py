import numpy as np
import pytest
from support.known_evidence import egg_box, regression, two_storeys

from gpsi_app.errors import Cancelled
from gpsi_app.inference.sampling.proposals import Guide, StudentT
from gpsi_app.inference.sampling.tmcmc import Reference, sample
from gpsi_app.progress import Monitor


def test_the_problems_have_their_published_evidence():
    assert egg_box().log_evidence == pytest.approx(235.856, abs=2e-3)
    assert two_storeys().log_evidence == pytest.approx(-6.496, abs=2e-3)


@pytest.mark.parametrize("problem", [regression, egg_box, two_storeys])
def test_evidence_and_its_error_over_ten_seeds(problem):
    runs = [problem().run(1000, seed) for seed in range(10)]
    found = np.array([run.log_evidence for run in runs])
    assert found.mean() == pytest.approx(problem().log_evidence, abs=0.15)
    assert 0.5 < np.mean([run.log_evidence_error for run in runs]) / found.std(ddof=1) < 2


def test_both_modes_of_the_two_storey_frame_are_found():
    stiffness = np.exp(two_storeys().run(4000, 0).samples[:, 0])
    assert len(stiffness) == 4000
    assert 0.35 < np.mean(stiffness < 1) < 0.7
    assert (stiffness.mean(), stiffness.std()) == pytest.approx((1.117, 0.662), abs=0.06)


def test_a_start_near_the_posterior_needs_few_stages_and_gives_the_same_evidence():
    from_prior = regression().run(1000, 0)
    near = StudentT(from_prior.samples.mean(axis=0) + 0.02, 2 * np.cov(from_prior.samples.T))
    run = regression().run(1000, 1, Reference(near.draw, near.log_density))
    assert len(run.exponents) <= 3 < len(from_prior.exponents)
    assert run.log_evidence == pytest.approx(regression().log_evidence, abs=0.12)


def test_a_straightened_proposal_leaves_a_skewed_density_unchanged():
    rng = np.random.default_rng(0)
    guide, points = (
        Guide(rng.exponential(size=(2000, 2)) ** 1.5, None, np.array([True, False])),
        rng.exponential(size=(40_000, 2)),
    )
    for _ in range(10):
        trials, correction = guide.propose(rng, points, np.array([0.3, 0.9]))
        rise = np.where((trials > 0).all(axis=1), (points - trials).sum(axis=1) + correction, -np.inf)
        moved = np.log(rng.random(len(points))) < rise
        points[moved] = trials[moved]
    assert moved.mean() > 0.2
    assert [*points.mean(axis=0), *points.std(axis=0)] == pytest.approx([1] * 4, abs=0.03)


def test_progress_rises_by_stage_and_cancel_stops_the_run():
    problem, reports = regression(), []
    monitor = Monitor(
        lambda *report: reports.append(report), lambda: any("stage 4" in text for _, text in reports)
    )
    reference = Reference(problem.priors.sample, problem.priors.log_density)
    with pytest.raises(Cancelled):
        sample(problem.priors.log_density, problem.log_likelihood, reference, 200, 0, monitor)
    assert 0 < reports[-1][0] < 1
    assert np.all(np.diff([fraction for fraction, _ in reports]) >= -1e-12)
