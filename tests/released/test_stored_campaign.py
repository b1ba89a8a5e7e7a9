"""A campaign saved by release 1.0 opens whole.

version-1-campaign.gpsi was written at release 1.0 by tests/project/fixtures/make_campaign_fixture.py, which
says what it holds. stored-campaign.json has the figures that 1.0 read from it. Never rewrite either.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from released.shapes import RESULT, check

from gpsi_app.project.file import load_project, save_project
from gpsi_app.project.model import CampaignItem
from gpsi_app.report.html import write_html
from gpsi_app.report.pdf import write_pdf

HERE = Path(__file__).parent
FIGURES = json.loads((HERE / "stored-campaign.json").read_text(encoding="utf-8"))
RUNS = ["Run 1", "Run 2", "Run 3"]


def fingerprint(array):
    """The shape, the count of NaN, and a sum that depends on each value and its place."""
    weights = np.linspace(1, 2, array.size).reshape(array.shape)
    return [*array.shape, int(np.isnan(array).sum()), float(np.nansum(array * weights))]


def figures(project, analysis):
    result, diagnostics = analysis.result, analysis.result.diagnostics
    (record,) = project.records(analysis).values()
    arrays = {f"raw {channel.name}": channel.values for channel in record.channels}
    arrays |= {"samples": result.posterior.samples, "eigenvalues": diagnostics.eigenvalues}
    arrays |= {f"{sensor.name} spectrum": sensor.spectrum for sensor in diagnostics.sensors}
    for label, response in (("response", result.response), ("new", result.new_response)):
        if response:
            arrays |= {f"{label} {part}": getattr(response, part) for part in ("time", "input", "training")}
            for part in ("measured", "model", "mean", "sd", "rebuilt"):
                traces = (*response.sensors, *response.unmeasured)
                arrays[f"{label} {part}"] = np.array([getattr(trace, part) for trace in traces])
    return {
        "made": [result.version, result.study.analysis.method, result.kernel.name, result.kernel.order],
        "sha256": [record.sha256],
        **{name: [each.value, each.sd, each.low, each.high] for name, each in result.parameters.items()},
        "frequencies": list(result.frequencies_hz),
        "fit": [result.log_likelihood, result.log_evidence, result.log_evidence_error],
        "kernel": list(result.kernel.settings.values()),
        "candidates": [part for each in result.candidates for part in (each.kernel, each.log_evidence)],
        "errors": [score.error for score in result.scores],
        "sampled": list(result.posterior.names),
        "exponents": list(result.sampling.exponents) if result.sampling else [],
        "text": [result.choice, *result.warnings],
        **{name: fingerprint(array) for name, array in arrays.items()},
    }


def assert_whole(project):
    assert [test.name for test in project.tests] == [analysis.name for analysis in project.analyses] == RUNS
    assert [item.model.masses for item in project.models] == [(5, 4)]
    (campaign,), ids = project.all(CampaignItem), tuple(analysis.id for analysis in project.analyses)
    assert (campaign.analysis_ids, campaign.template_id, campaign.reference_id) == (ids, ids[0], ids[1])
    assert (campaign.name, campaign.threshold, campaign.own_windows) == ("Simulated campaign", 0.08, True)
    for analysis in project.analyses:
        check(analysis.result, RESULT, analysis.name)
        assert not project.is_stale(analysis)
        found = figures(project, analysis)
        for name, recorded in FIGURES[analysis.name].items():
            expected = [
                pytest.approx(each, rel=1e-9) if isinstance(each, float) else each for each in recorded
            ]
            assert found[name] == expected, f"{analysis.name}: {name}"


@pytest.fixture(scope="module")
def project():
    return load_project(HERE.parent / "project" / "fixtures" / "version-1-campaign.gpsi")


def test_it_opens_whole_with_fresh_results(project):
    assert_whole(project)


def test_it_saves_and_reopens(project, tmp_path):
    save_project(project, tmp_path / "again.gpsi")
    assert_whole(load_project(tmp_path / "again.gpsi"))


@pytest.mark.parametrize("name", RUNS)
def test_its_results_can_be_reported(name, project, tmp_path):
    result = project.analyses[RUNS.index(name)].result
    write_pdf(result, tmp_path / "report.pdf")
    write_html(result, tmp_path / "report.html")
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert name in page and result.sources[0].sha256 in page
