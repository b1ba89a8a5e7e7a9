"""Dataclasses and study sections to and from JSON values, with their arrays kept aside.

Decoding is led by the type hints of the class asked for, never by the file, so a file cannot name code to
run. A field that the file lacks takes its default: adding a defaulted field needs no migration.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import BaseModel, ValidationError

from ..arrays import Complexes, Flags, Floats, Indices
from ..messages import Content, Message
from .migrations import earlier_message
from .model import plain_cause

ARRAY_KINDS: dict[Any, str] = {Floats: "fiu", Complexes: "cf", Flags: "b", Indices: "iu"}
# A field holds a message as its text. The parts stand beside the fields, under this name.
_MESSAGES = "messages"
_SAID = {"warnings", "reasons"}

PutArray = Callable[[np.ndarray, str], dict[str, Any]]
GetArray = Callable[[dict[str, Any]], np.ndarray]


class Malformed(ValueError):
    """A stored value is not what its field holds."""


class UnknownField(Exception):
    """The file holds something that this version has no place for."""


def encode(value: Any, place: str, put_array: PutArray) -> Any:
    """The JSON value of ``value``. ``put_array(array, place)`` stores an array and returns its reference."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": repr(value)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray):
        return put_array(value, place)
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if dataclasses.is_dataclass(value):
        fields = {name: getattr(value, name) for name in _hints(type(value))}  # type: ignore[arg-type]
        if messages := [each.content for each in _texts(fields.values()) if isinstance(each, Message)]:
            fields[_MESSAGES] = messages
        return {name: encode(each, f"{place}.{name}", put_array) for name, each in fields.items()}
    if isinstance(value, Mapping):
        # Keys are users' text, so places count them instead.
        return {key: encode(each, f"{place}.{i}", put_array) for i, (key, each) in enumerate(value.items())}
    if isinstance(value, tuple | list):
        return [encode(each, f"{place}.{i}", put_array) for i, each in enumerate(value)]
    raise TypeError(f"{place}: a {type(value).__name__} cannot be stored in a project")


def decode(stored: Any, hint: Any, place: str, get_array: GetArray) -> Any:
    """The value of type ``hint`` that `encode` turned into ``stored``."""
    origin, arguments = get_origin(hint), get_args(hint)
    if hint in ARRAY_KINDS or np.ndarray in (hint, origin):
        _expect(isinstance(stored, dict) and "array" in stored, place, "an array")
        array = get_array(stored)
        _expect(array.dtype.kind in ARRAY_KINDS.get(hint, "biufc"), place, "an array of this type")
        return array
    if origin in (Union, UnionType):
        return _decode_union(stored, arguments, place, get_array)
    if origin is Literal:
        if stored not in arguments:
            raise UnknownField(f"{place} = {stored!r}")
        return stored
    if origin in (tuple, list, Sequence):
        _expect(isinstance(stored, list), place, "a list")
        hints = arguments if origin is tuple and ... not in arguments else arguments[:1] * len(stored)
        _expect(len(hints) == len(stored), place, f"a list of {len(hints)}")
        values = [decode(each, hints[i], f"{place}.{i}", get_array) for i, each in enumerate(stored)]
        return values if origin is list else tuple(values)
    if origin in (dict, Mapping):
        _expect(isinstance(stored, dict), place, "a table")
        return {key: decode(each, arguments[1], f"{place}.{key}", get_array) for key, each in stored.items()}
    if dataclasses.is_dataclass(hint):
        return _decode_dataclass(stored, hint, place, get_array)
    if isinstance(hint, type) and issubclass(hint, BaseModel):
        return _decode_section(stored, hint, place)
    return _decode_scalar(stored, hint, place)


@cache
def _hints(cls: type) -> dict[str, Any]:
    hints = get_type_hints(cls)
    return {field.name: hints[field.name] for field in dataclasses.fields(cls) if field.init}


def _expect(holds: bool, place: str, what: str) -> None:
    if not holds:
        raise Malformed(f"{place} should be {what}")


def _decode_union(stored: Any, hints: tuple[Any, ...], place: str, get_array: GetArray) -> Any:
    if stored is None and NoneType in hints:
        return None
    *others, last = (hint for hint in hints if hint is not NoneType)
    for hint in others:
        try:
            return decode(stored, hint, place, get_array)
        except (Malformed, UnknownField):
            continue
    return decode(stored, last, place, get_array)


def _decode_dataclass(stored: Any, cls: Any, place: str, get_array: GetArray) -> Any:
    _expect(isinstance(stored, dict), place, "a table")
    hints = _hints(cls) | {_MESSAGES: tuple[Content, ...]}
    if unknown := stored.keys() - hints.keys():
        raise UnknownField(f"{place}.{min(unknown)}")
    values = {name: decode(each, hints[name], f"{place}.{name}", get_array) for name, each in stored.items()}
    if messages := {str(each): each for each in map(Message.of, values.pop(_MESSAGES, ()))}:
        values = {name: _with_messages(each, messages) for name, each in values.items()}
    else:
        values |= {name: tuple(map(earlier_message, values[name])) for name in values.keys() & _SAID}
    try:
        return cls(**values)
    except TypeError:
        raise Malformed(f"{place} is incomplete") from None


def _texts(values: Iterable[Any]) -> list[str]:
    groups = (value if isinstance(value, tuple) else (value,) for value in values)
    return [each for group in groups for each in group if isinstance(each, str)]


def _with_messages(value: Any, messages: Mapping[str, str]) -> Any:
    if isinstance(value, tuple):
        return tuple(_with_messages(each, messages) for each in value)
    return messages.get(value, value) if isinstance(value, str) else value


def _decode_section(stored: Any, cls: type[BaseModel], place: str) -> BaseModel:
    try:
        return cls.model_validate(stored)
    except ValidationError as error:
        for each in error.errors():
            if each["type"] in ("extra_forbidden", "literal_error"):
                raise UnknownField(".".join(map(str, (place, *each["loc"])))) from None
        raise Malformed(f"{place}: {plain_cause(error)}") from None


def _decode_scalar(stored: Any, hint: Any, place: str) -> Any:
    if hint is float:
        if stored in ({"float": "nan"}, {"float": "inf"}, {"float": "-inf"}):
            return float(stored["float"])
        _expect(type(stored) in (int, float), place, "a number")
        return float(stored)
    if hint not in (bool, int, str):
        raise TypeError(f"{place}: a field of type {hint} cannot be stored in a project")
    _expect(type(stored) is hint, place, {bool: "true or false", int: "a whole number", str: "text"}[hint])
    return stored
