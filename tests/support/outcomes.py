"""Made-up outcomes of a campaign's tests."""

from gpsi_app.study.results.comparison import Outcome, StoreyStiffness, Summary


def outcome(name, stiffness, spread=0.005, **keys):
    """``spread`` is each storey's SD over its value; ``keys`` are further fields of every storey."""
    storeys = [
        StoreyStiffness(value=k, sd=spread * k, low=k * (1 - 2 * spread), high=k * (1 + 2 * spread), **keys)
        for k in stiffness
    ]
    summary = Summary(
        storeys=storeys,
        frequencies_hz=(2.0, 6.0),
        masses=(1.0,) * len(storeys),
        input_kind="base",
        input_rms=1.0,
        method="laplace",
        kernel="gwn",
        seed=0,
        checksums={f"{name}.csv": name},
        warnings=(),
    )
    return Outcome(name, summary)
