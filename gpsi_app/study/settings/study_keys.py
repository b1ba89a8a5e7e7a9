"""The keys a study section knows, and tolerance of how people type them."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel

from ...errors import InputError
from ...records.limits import MAX_NESTING, check_limit
from ...records.options import SEPARATORS

_SYNONYMS = {
    "separator": {mark: name for name, mark in SEPARATORS.items()},
    "decimal": {".": "point", ",": "comma"},
    "time_unit": {"µs": "us", "μs": "us"},
    "units": {"metric": "si", "imperial": "us", "US customary": "us"},
}


def _parts(annotation: Any) -> Iterator[Any]:
    """A type and all the types inside it."""
    yield annotation
    if get_origin(annotation) is not Literal:
        inside = get_args(annotation)
        for part in inside[:1] if get_origin(annotation) is Annotated else inside:
            yield from _parts(part)


def section_in(annotation: Any) -> type[BaseModel] | None:
    """The section that a key of this type holds, alone or in a list or table."""
    for part in _parts(annotation):
        if get_origin(part) is None and isinstance(part, type) and issubclass(part, BaseModel):
            return part
    return None


def choices_in(annotation: Any) -> list[str]:
    """The words that a key of this type may take."""
    return [word for part in _parts(annotation) if get_origin(part) is Literal for word in get_args(part)]


def tidy_keys(section: type[BaseModel], mapping: Mapping[str, Any]) -> dict[str, Any]:
    """The mapping with known keys and fixed words in their own letter case. Users' text is untouched."""
    tidy: dict[str, Any] = {}
    for typed, value in mapping.items():
        _check_nesting(value, 1)
        key = str(typed).strip().lower().replace("-", "_").replace(" ", "_")
        if key not in section.model_fields:
            tidy[typed] = value
        elif key in tidy:
            raise InputError(f"the key {key} is given twice, in different spellings")
        else:
            tidy[key] = _tidy_value(key, section.model_fields[key].annotation, value)
    return tidy


def _tidy_value(key: str, annotation: Any, value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_tidy_value(key, annotation, item) for item in value]
    if isinstance(value, Mapping) and (section := section_in(annotation)):
        if get_origin(annotation) is dict:
            return {str(name).lower(): _tidy_value(key, section, item) for name, item in value.items()}
        return tidy_keys(section, value)
    if isinstance(value, bool) and not {bool, Any} & set(_parts(annotation)):
        # Validation would take true for the number 1.
        raise InputError(f"{key} cannot be {str(value).lower()}")
    if isinstance(value, str):
        word = unicodedata.normalize("NFKC", _SYNONYMS.get(key, {}).get(value, value)).lower()
        for choice in choices_in(annotation):
            if choice.replace("_", "") == re.sub(r"[-_\s]", "", word):
                return choice
    return value


def _check_nesting(value: Any, depth: int) -> None:
    check_limit(depth, MAX_NESTING, "levels of nested lists and tables")
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            _check_nesting(item, depth + 1)
