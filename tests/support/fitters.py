"""The stages of an analysis up to the fit of an error model, for tests of that fit."""

from gpsi_app.inference.error_models.recipes import RECIPES, Fitter
from gpsi_app.progress import SILENT
from gpsi_app.study.checks.examined import examine
from gpsi_app.study.fitting.baseline import modal_baseline, structure_baseline
from gpsi_app.study.fitting.structures import fit_structures


def fitter_of(study, records, kernel, truncation=0.0):
    """The study's samples, and a fitter on the baseline that ``kernel`` needs."""
    test = examine(study, records, SILENT)
    samples, frame = test.samples, fit_structures([(study, test.modes)], SILENT)[0]
    if RECIPES[kernel].driven:
        baseline = modal_baseline(test.modes, samples, samples.training, False, SILENT)
    else:
        baseline = structure_baseline(frame, samples, samples.training, "auto", SILENT)
    return samples, Fitter(baseline, truncation, SILENT)
