"""Regenerate docs/validation.md: our figures beside the paper's, and the sampler on problems with known answers.

    python benchmarks/validation.py

The section on the measured frame needs GPSI_REFERENCE_DATA. It takes about two minutes on two cores.
"""

import numpy as np
from common import ROOT, each, northridge_file, run, run_northridge
from markdown_table import table
from support import known_evidence

from gpsi_app.examples import cases

SEEDS = range(10)
KERNELS = ["gwn", "se", "pe", "mmte"]
CONFIGURATIONS = [(layout, case) for layout in "ab" for case in ("i", "ii", "iii")]

# The paper's figures, in the order of KERNELS and CONFIGURATIONS.
TABLE_1 = {
    "Laplace θ": ["4.993 ± 0.0017", "5.006 ± 0.005", "5.009 ± 0.004", "5.001 ± 0.014"],
    "ℓ": ["–", "0.391", "5.842", "0.189"],
    "σ_f": ["–", "0.060", "0.091", "0.059"],
    "ω": ["–", "–", "8.2943", "2.255"],
    "σ_n": ["0.0467", "8.5e-7", "9.9e-5", "1.9e-9"],
    "Laplace log-evidence": ["5.1e3", "8.4e3", "−8.6e3", "1.3e4"],
    "Laplace, with prediction": ["9.3e3", "1.7e4", "−1.2e15", "2.7e4"],
    "TMCMC θ": ["5.003 ± 0.0004", "5.017 ± 0.0194", "4.946 ± 0.0175", "5.000 ± 0.0220"],
    "TMCMC log-evidence": ["−3.3e4", "3.9e3", "−4.8e3", "1.3e4"],
    "TMCMC, with prediction": ["−2.9e4", "1.3e4", "−1.8e14", "2.5e4"],
}
TABLE_2 = [
    "1.0020 ± 0.0033",
    "1.0056 ± 0.0042, 1.0034 ± 0.0043",
    "1.0040 ± 0.0195, 0.9944 ± 0.0113, 1.0004 ± 0.0250",
    "0.9995 ± 0.0018",
    "1.0005 ± 0.0025, 0.9988 ± 0.0025",
    "1.0020 ± 0.0039, 0.9983 ± 0.0034, 0.9992 ± 0.0048",
]
TABLE_3 = ["17.86 ± 0.16", "24.20 ± 0.53", "26.00 ± 0.38", "1.89 ± 0.73", "0.34 ± 0.15", "1.30 ± 0.44"]
TABLE_4 = ["0.042, 0.996, 26.11", "0.027, 0.727, 79.66", "0.062, 0.647, 114.47"]


def spread(estimate, scale=1.0, digits=3):
    return f"{estimate.value * scale:.{digits}f} ± {estimate.sd * scale:.{digits}f}"


def sampler_row(name, title):
    problem = getattr(known_evidence, name)()
    runs = [problem.run(1000, seed) for seed in SEEDS]
    found = np.array([one.log_evidence for one in runs])
    error = np.mean([one.log_evidence_error for one in runs])
    row = (
        title,
        f"{problem.log_evidence:.3f}",
        f"{found.mean():.3f}",
        f"{error:.3f}",
        f"{found.std(ddof=1):.3f}",
    )
    return row, np.array([one.samples[:, 0] for one in runs])


def sampler():
    titles = {
        "regression": "linear-Gaussian regression",
        "egg_box": "egg-box",
        "two_storeys": "two-storey frame with two modes",
    }
    rows, samples = zip(*each(sampler_row, titles.items()), strict=True)
    theta = np.exp(samples[-1])
    lower = np.mean(theta < 1, axis=1)
    return f"""## TMCMC on problems with known evidence

Ten seeds of 1,000 samples each, started from the prior. The known values are a closed form and quadrature.

{table(["Problem", "Known ln Z", "Mean found", "Reported error", "Scatter"], rows)}

On the two-storey frame each run put {100 * lower.min():.0f} to {100 * lower.max():.0f} % of its samples in the lower of the two modes.
θ₁ has mean {theta.mean():.3f} and SD {theta.std():.3f}; quadrature gives 1.117 and 0.662.
"""


def table_1_column(kernel):
    laplace, sampled = (
        run(cases.oscillator(0, kernel=kernel).analysed(method=method, samples=500))
        for method in ("laplace", "tmcmc")
    )
    term = laplace.kernel.terms[0] if laplace.kernel.terms else None
    shape = [
        f"{value:.3g}" if value else "–"
        for value in ((term.length, term.variance**0.5, term.omega) if term else (0, 0, 0))
    ]
    first, second = (
        [
            spread(result.parameters["k1"]),
            f"{result.log_evidence:.1f}",
            f"{result.log_evidence + result.candidates[0].log_predictive:.1f}",
        ]
        for result in (laplace, sampled)
    )
    return [first[0], *shape, f"{laplace.kernel.noise_sd:.3g}", *first[1:], *second]


def oscillator_seed(seed):
    winner = run(cases.oscillator(seed, kernel=KERNELS)).kernel.name
    laplace, sampled = (
        run(cases.oscillator(seed).analysed(method=method, samples=500)) for method in ("laplace", "tmcmc")
    )
    one, other = laplace.parameters["k1"], sampled.parameters["k1"]
    return (
        winner == "mmte",
        abs(one.value - 5) / one.sd,
        abs(other.value - one.value) / one.sd,
        abs(sampled.log_evidence - laplace.log_evidence),
    )


def oscillator_variant(title, options):
    result = run(cases.oscillator(0, **options))
    score = result.scores[0]
    return (
        title,
        spread(result.parameters["k1"]),
        f"{score.model_error:.1%}",
        f"{score.error:.1%}",
        f"{score.coverage:.2f}",
    )


def oscillator():
    ours = each(table_1_column, [(kernel,) for kernel in KERNELS])
    rows = [
        row
        for i, (name, theirs) in enumerate(TABLE_1.items())
        for row in ([name, "GPSI", *(column[i] for column in ours)], ["", "paper", *theirs])
    ]
    wins, away, apart, evidence = np.array(each(oscillator_seed, [(seed,) for seed in SEEDS])).T
    variants = [
        (f"{percent} % damping, forecast of 20–40 s", {"ratio": percent / 100}) for percent in (1, 2, 3, 4)
    ]
    variants.append(("4 % damping, gap of 20–30 s", {"gap": True}))
    return f"""## Single oscillator (§4, Table 1)

The true stiffness θ is 5 N/m. Seed 0, 500 TMCMC samples.

{table(["", "", *(kernel.upper() for kernel in KERNELS)], rows)}

Over ten seeds MMTE ranks first in {wins.sum():.0f}, and its stiffness is at most {away.max():.1f} SD from 5 N/m. TMCMC and Laplace
differ by at most {apart.max():.2f} SD in stiffness and {evidence.max():.2f} in log-evidence.

**Where and why they differ.** The paper's record is unpublished and free of noise, and its evidence comes from a
covariance with eigenvalues removed. So its noise levels fall to nearly zero, and its log-evidences cannot be
reproduced; the winner can. Our record has 2 % noise, and our evidence is of all the samples. Its MMTE ℓ of
0.189 behaves like 1/ℓ, that is 5.3 s. PE's ℓ and ω depend on which of many local optima is found.

{table(["MMTE (§4.1, §4.2)", "θ", "Error of the frame alone", "Error with MMTE", "Coverage of the 95 % band"], each(oscillator_variant, variants))}
"""


def five_storey_seed(layout, case, seed):
    found = run(cases.five_storey(seed, case, layout, kernel="mmte", order=3)).parameters
    return [(found[f"k{i}"].value / 10, found[f"k{i}"].sd / 10) for i in cases.FIVE_STOREY_UNKNOWNS[case]]


def five_storeys():
    outcomes = each(
        five_storey_seed, [(*configuration, seed) for configuration in CONFIGURATIONS for seed in SEEDS]
    )
    rows, sds = [], []
    for i, (layout, case) in enumerate(CONFIGURATIONS):
        found = np.array(outcomes[i * len(SEEDS) : (i + 1) * len(SEEDS)])
        ours, errors = (
            ", ".join(f"{value:.4f} ± {sd:.4f}" for value, sd in found.mean(axis=0)),
            np.abs(found[..., 0] - 1),
        )
        rows.append(
            (
                layout.upper(),
                case.upper(),
                ours,
                f"{errors.max():.1%}",
                np.sum(errors.max(axis=1) <= 0.06),
                TABLE_2[i],
            )
        )
        sds.append(found[:, 0, 1].mean())
    by_layout = np.reshape(sds, (2, 3))
    rising, falling = np.all(np.diff(by_layout, axis=1) > 0), np.all(by_layout[1] < by_layout[0])
    return f"""## Five storeys (§5, Table 2)

Three-term MMTE. The stiffness ratios of storeys 1, 4 and 5, whose true value is 1, with their SDs, averaged over ten seeds.

{table(["Sensors", "Case", "GPSI", "Worst error", "Seeds within 6 %", "Paper"], rows)}

Storey 1's SD {"rises" if rising else "does not always rise"} with the number of unknowns, and {"falls" if falling else "does not always fall"} with the second sensor.

**Where and why they differ.** The paper shows one record with no noise. Ours are biased in cases II and III, often by more than
their SD: the error of a wrong damping follows the input, a stationary kernel takes it for independent noise, and the
stiffnesses bend to absorb it. The default analysis removes that bias; see [Accuracy](accuracy.md).
"""


def shake_table():
    result = run(cases.shake_table(0, published=True))
    truths = [*(k / 1000 for k in cases.TABLE_STIFFNESS), *(100 * ratio for ratio in cases.TABLE_RATIOS)]
    rows = [
        (
            f"{name} ({'kN/m' if name[0] == 'k' else '%'})",
            f"{truth:.2f}",
            spread(estimate, 1e-3 if name[0] == "k" else 100, 2),
            theirs,
        )
        for (name, estimate), truth, theirs in zip(result.parameters.items(), truths, TABLE_3, strict=True)
    ]
    terms = [f"{term.variance:.3g}, {term.length**-2:.3g}, {term.omega:.2f}" for term in result.kernel.terms]
    term_rows = [
        (i + 1, ours, theirs)
        for i, (ours, theirs) in enumerate(zip([*terms, "–", "–"], TABLE_4, strict=False))
    ]
    orders = ", ".join(
        f"{one.order}: {one.bic:.0f}" for one in sorted(result.candidates, key=lambda one: one.order)
    )
    return f"""## Three storeys on a shake table (§6, Tables 3 and 4)

{table(["Parameter", "Nominal", "GPSI", "Paper"], rows)}

{table(["Term", "GPSI: σ², 1/ℓ², ω", "Paper: σ², 1/ℓ², ω"], [*term_rows, ("noise σ²", f"{result.kernel.noise_sd**2:.2g}", "5e-5")])}

BIC by MMTE order, on the earlier part of the training window, is {orders}. Order {result.kernel.order} was kept; the paper keeps 3.

**Where and why they differ.** The paper's measurements could not be found, so ours are a simulated stand-in: the
nominal frame, with a first storey that softens slightly and holds a damper. The fitted values therefore differ from
nominal for our reasons and not the paper's: the damping is higher, and MMTE bends the stiffnesses to make up for a
damper that modal damping cannot describe. What can be compared is the form: the error rings near the modes, at 27.6, 81.4 and 118.2 rad/s, far above the noise.
"""


def measured_frame():
    if northridge_file() is None:
        return "## The measured frame\n\nNot run: `GPSI_REFERENCE_DATA` was not set.\n"
    laplace, sampled = run_northridge(), run_northridge(workers=None, method="tmcmc")
    rows = [
        (
            name,
            *(
                spread(result.parameters[name], *((1, 0) if name[0] == "k" else (100, 2)))
                for result in (laplace, sampled)
            ),
        )
        for name, one in laplace.parameters.items()
        if one.role in ("storey", "ratio")
    ]
    rows.append(
        (
            "log-evidence",
            f"{laplace.log_evidence:.1f}",
            f"{sampled.log_evidence:.1f} ± {sampled.log_evidence_error:.1f}",
        )
    )
    said = "".join(f"\n> {warning}\n" for warning in sampled.warnings)
    return f"""## TMCMC and Laplace on the measured frame

The northridge frame of [Accuracy](accuracy.md), with default settings. Stiffness is in N/m and damping in %.
The 1,000 samples are worth {sampled.sampling.effective_samples:.0f} independent ones. {"The run warns:" if said else "The run gives no warning."}
{said}
{table(["", "Laplace", "TMCMC"], rows)}
"""


PREFACE = """# Validation

`python benchmarks/validation.py` writes this page. "The paper" is Kosikova, Sedehi, Papadimitriou and Katafygiotis,
*Bayesian Structural Identification using Gaussian Process Discrepancy Models*. Its examples are simulated here with 2 %
sensor noise: without noise a kernel can fit exactly, and the evidence loses its meaning.

## What the tests check the numerics against

| Part | Reference | Test |
| --- | --- | --- |
| Response, every kind of damping | SciPy's `solve_ivp` | `tests/modes/test_response.py` |
| Every kernel on every solver, with gaps, to 1e-8 | dense Cholesky | `tests/discrepancy/test_solvers.py` |
| Likelihood, bands and gradients of every error model | dense algebra, differences | `tests/inference/test_fits.py` |
| Laplace evidence and held-out density | quadrature | `tests/inference/test_fits.py` |
| Measured modes, and their SDs | simulated frames; scatter over seeds | `tests/modes/test_measured.py` |
| The frame with flexible joints | assembled beam elements | `tests/structure/test_flexible.py` |
| The fit to the modes: evidence and error budget | quadrature, dense algebra | `tests/inference/identification/test_regression.py` |
| Priors | `scipy.stats` | `tests/inference/test_priors.py` |
| TMCMC | the problems below | `tests/inference/sampling/test_tmcmc.py` |
"""

if __name__ == "__main__":
    sections = [PREFACE]
    for section in (sampler, oscillator, five_storeys, shake_table, measured_frame):
        sections.append(section())
        print(sections[-1], flush=True)
    (ROOT / "docs" / "validation.md").write_text("\n".join(sections), encoding="utf-8")
