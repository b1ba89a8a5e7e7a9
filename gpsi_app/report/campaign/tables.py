"""A campaign's numbers, and the record of its tests."""

from ...study.results.comparison import ALARM_PROBABILITY, Comparison, Summary
from ...study.settings.analysis import KERNEL_TITLES
from ..document import Block, Bullets, Table
from ..phrases.numbers import NONE, listed, number, percent, to_sd
from ..phrases.units import Units
from .wording import (
    chance,
    change_texts,
    meaning_of_change,
    own_warnings,
    pages,
    quoted,
    stiffness_scale,
    threshold_text,
)

_STOREYS_A_TABLE = 6


def probability_tables(comparison: Comparison) -> list[Table]:
    tables = []
    for storeys in pages(comparison.storeys, _STOREYS_A_TABLE):
        rows = []
        for test, (outcome, changes) in enumerate(zip(comparison.outcomes, comparison.changes, strict=True)):
            blank = "reference" if test == comparison.reference and outcome.summary else NONE
            blank = "unusable" if outcome.unusable else blank
            cells = (
                f"{'▼ ' * c.alarm}{chance(c.probability)}{' ?' * bool(c.caution)}"
                if (c := changes[s])
                else blank
                for s in storeys
            )
            rows.append((str(test + 1), outcome.name, *cells))
        tables.append(
            Table(
                f"Probability of a loss of more than {threshold_text(comparison)}",
                ("No.", "Test", *(f"Storey {storey + 1}" for storey in storeys)),
                tuple(rows),
                "rl" + "r" * len(storeys),
                f"▼ marks {percent(ALARM_PROBABILITY)} or more; ? marks a fit that is not to be trusted.",
            )
        )
    return tables


def values_table(comparison: Comparison, units: Units) -> Table:
    scale = stiffness_scale(comparison, units)
    rows, cautions = [], []
    for outcome, changes in zip(comparison.outcomes, comparison.changes, strict=True):
        for storey, found in enumerate(outcome.summary.storeys if outcome.summary else ()):
            value, low, high = (
                to_sd(x * scale.factor, found.sd * scale.factor) for x in (found.value, found.low, found.high)
            )
            change = changes[storey]
            cautions.append(found.caution)
            against = change_texts(change) if change else (NONE, NONE)
            rows.append(
                (
                    outcome.name,
                    str(storey + 1),
                    value,
                    "fixed" if found.fixed else f"{low} to {high}",
                    *against,
                )
            )
    header = ("Test", "Storey", scale.titled("Stiffness"), "95 % interval", "Change", "Interval of change")
    return Table(
        "Stiffness and change", header, tuple(rows), "lrrrrr", meaning_of_change(comparison), tuple(cautions)
    )


def provenance(comparison: Comparison, units: Units) -> list[Block]:
    done = [
        (test + 1, each.name, each.summary) for test, each in enumerate(comparison.outcomes) if each.summary
    ]
    rows = tuple(
        (
            str(position),
            name,
            summary.verdict or NONE,
            ", ".join(number(frequency) for frequency in summary.frequencies_hz[:4]),
            _input_level(summary, units),
            f"{'Laplace' if summary.method == 'laplace' else 'TMCMC'}, seed {summary.seed}",
            KERNEL_TITLES.get(summary.kernel, summary.kernel),
        )
        for position, name, summary in done
    )
    header = ("No.", "Test", "Verdict", "First frequencies (Hz)", "Input RMS", "Method", "Error model")
    blocks: list[Block] = [Table("Analyses", header, rows, "rlllrll")]
    by_masses: dict[tuple[float, ...], list[int]] = {}
    for position, _, summary in done:
        by_masses.setdefault(summary.masses, []).append(position - 1)
    scale = units.scale("kg", min(map(min, by_masses), default=0.0))
    masses = tuple(
        f"{'All tests' if len(by_masses) == 1 else quoted(comparison, tests)}: "
        f"{listed([number(mass * scale.factor, 5) for mass in each], len(each))} {scale.unit}, "
        "from floor 1 up."
        for each, tests in by_masses.items()
    )
    blocks.append(Bullets("Floor masses given", masses))
    by_warning: dict[str, list[int]] = {}
    for position, _, summary in done:
        for warning in own_warnings(summary, units):
            by_warning.setdefault(warning, []).append(position - 1)
    if by_warning:
        warnings = tuple(f"{quoted(comparison, tests)}: " + text for text, tests in by_warning.items())
        blocks.append(Bullets("Warnings", warnings, "warning"))
    files = tuple(
        (name, file, checksum) for _, name, summary in done for file, checksum in summary.checksums.items()
    )
    return [*blocks, Table("Data files", ("Test", "File", "SHA-256"), files, "lll")]


def _input_level(summary: Summary, units: Units) -> str:
    if summary.input_kind == "none":
        return "not measured"
    return units.text(summary.input_rms, "N" if summary.input_kind == "force" else "m/s²", 3)
