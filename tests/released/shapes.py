"""What release 1.0 gives, name by name and with types. Later releases may add names, but not drop one.

A shape is a type, ``[shape]`` for a sequence, ``{name: shape}`` for keys or attributes, `Each` for a
mapping with any keys, `Array`, or `Maybe`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np


@dataclass
class Maybe:
    shape: object


@dataclass
class Each:
    shape: object


@dataclass
class Array:
    dtype: type = float
    ndim: int = 1


def check(value, shape, place):
    if isinstance(shape, Maybe):
        if value is not None:
            check(value, shape.shape, place)
    elif isinstance(shape, Each):
        assert isinstance(value, Mapping), place
        for key, item in value.items():
            check(item, shape.shape, f"{place}.{key}")
    elif isinstance(shape, Array):
        assert isinstance(value, np.ndarray), place
        assert (value.dtype, value.ndim) == (shape.dtype, shape.ndim), place
    elif isinstance(shape, list):
        assert isinstance(value, list | tuple), place
        for item in value:
            check(item, shape[0], f"{place}[]")
    elif isinstance(shape, dict):
        keyed = isinstance(value, Mapping)
        for name, part in shape.items():
            assert name in value if keyed else hasattr(value, name), f"{place}.{name} is gone"
            check(value[name] if keyed else getattr(value, name), part, f"{place}.{name}")
    else:
        assert isinstance(value, shape), f"{place} is {value!r}"
        assert shape is bool or not isinstance(value, bool), f"{place} is {value!r}"


def all_of(shape, names):
    return dict.fromkeys(names.split(), shape)


ESTIMATE = {
    **all_of(str, "label unit"),
    **all_of(float, "value sd low high"),
    "fixed": bool,
    "nominal": Maybe(float),
    "caution": Maybe(str),
}
MODE = {
    **all_of(float, "frequency_hz frequency_sd damping_ratio"),
    "shape": [float],
    "measured_peak_hz": Maybe(float),
}
KERNEL = {
    "name": str,
    "order": Maybe(int),
    "noise_sd": float,
    "sensor_noise_sd": [float],
    "terms": [all_of(float, "variance length omega")],
    "settings": Each(float),
}
CANDIDATE = {
    **all_of(str, "kernel model"),
    **all_of(float, "log_evidence bic probability"),
    "order": Maybe(int),
    "log_predictive": Maybe(float),
    "probabilities": all_of(float, "prediction evidence bic"),
}
SCORE = {**all_of(str, "kind sensor"), **all_of(float, "error model_error coverage"), "window": [float]}
SAMPLING = {
    **all_of(int, "samples evaluations"),
    **all_of(float, "effective_samples laplace_log_evidence"),
    **all_of([float], "exponents acceptance"),
}
SIGNAL = {**all_of(str, "name quantity unit"), "floor": int}
TRACE = {**SIGNAL, **all_of(Array(), "measured model mean sd"), "rebuilt": Array(bool)}
RESPONSE = {**all_of(Array(), "time input"), **all_of([TRACE], "sensors unmeasured"), "training": Array(bool)}
PEAK = {**SIGNAL, **all_of(float, "peak sd time")}
SENSOR_DIAGNOSTICS = {
    "name": str,
    **all_of(Array(), "autocorrelation kernel_autocorrelation innovation_autocorrelation"),
    **all_of(Array(), "spectrum kernel_spectrum"),
    **all_of(float, "innovation_sd whiteness_band whiteness_p"),
}
FINDINGS = {
    **all_of(str, "choice version"),
    **all_of(float, "log_likelihood log_evidence"),
    **all_of([str], "warnings steps"),
    "parameters": Each(ESTIMATE),
    "frequencies_hz": [float],
    "modes": [MODE],
    "kernel": KERNEL,
    "log_evidence_error": Maybe(float),
    "candidates": [CANDIDATE],
    "scores": [SCORE],
    "sampling": Maybe(SAMPLING),
    "sources": [all_of(str, "file sha256 format")],
}

RESULT = {
    **FINDINGS,
    "study": {"name": str},
    "model_name": str,
    "response": RESPONSE,
    "new_response": Maybe(RESPONSE),
    "posterior": {"names": [str], "samples": Array(ndim=2)},
    "diagnostics": {
        **all_of(Array(), "lags frequencies_hz eigenvalues"),
        "sensors": [SENSOR_DIAGNOSTICS],
        "truncation": float,
    },
}
RECORD = {
    "channels": [
        {"name": str, "values": Array(), "unit": Maybe(str), "dt": Maybe(float), "time": Maybe(Array())}
    ]
}

RESULT_JSON = {
    **FINDINGS,
    **all_of(str, "name method model"),
    "seed": int,
    "training_windows": [[float]],
    "rebuilt": Each([[float]]),
    "peaks": [PEAK],
    "new_input_peaks": Maybe([PEAK]),
    "whiteness": [{"sensor": str, **all_of(float, "innovation_sd p_value")}],
    "study": {
        "name": str,
        **all_of(dict, "input preparation model analysis"),
        **all_of([dict], "sensors variants"),
    },
}
INSPECT_JSON = {
    "format": str,
    **all_of([str], "warnings notes"),
    "channels": [
        {
            "name": str,
            "unit": Maybe(str),
            **all_of(int, "samples missing"),
            **all_of(Maybe(float), "dt first rms"),
        }
    ],
}
STOREY = {
    "storey": int,
    **all_of(float, "value sd low high"),
    "fixed": bool,
    "caution": Maybe(str),
    "change": Maybe({**all_of(float, "value low high probability"), "alarm": bool}),
}
CAMPAIGN_JSON = {
    **all_of(str, "name version reference verdict"),
    "threshold": float,
    "warnings": [str],
    "tests": [
        {"name": str, "error": Maybe(str), "storeys": [STOREY], "frequencies_hz": [float], "warnings": [str]}
    ],
}
