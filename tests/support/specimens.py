"""A value of any stored type with every field filled in, so that new fields are tested unasked."""

import dataclasses
from collections.abc import Mapping
from types import UnionType
from typing import Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from gpsi_app.arrays import Flags
from gpsi_app.project.codec import ARRAY_KINDS


def specimen(hint, given):
    """``given`` maps types to the values to use for them."""
    origin, arguments = get_origin(hint), get_args(hint)
    if hint in given:
        return given[hint]
    if hint in ARRAY_KINDS:
        return np.arange(6).astype(bool if hint == Flags else ARRAY_KINDS[hint][0] + "8")
    if origin in (Union, UnionType):
        return specimen(arguments[0], given)
    if origin is Literal:
        return arguments[-1]
    if origin is tuple:
        return tuple(specimen(arguments[0] if each is ... else each, given) for each in arguments)
    if origin in (dict, Mapping):
        return {"../a/b": specimen(arguments[1], given)}
    if dataclasses.is_dataclass(hint):
        hints = get_type_hints(hint)
        return hint(**{field.name: specimen(hints[field.name], given) for field in dataclasses.fields(hint)})
    scalars = {float: 1 / 3, int: 7, str: "振動台 <b>x</b>", bool: True}
    return scalars[hint] if hint in scalars else hint()
