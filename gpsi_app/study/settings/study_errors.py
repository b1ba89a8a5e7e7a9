"""Validation errors in plain words."""

import difflib
from collections.abc import Iterator, Mapping
from typing import Any, get_origin

from pydantic import BaseModel, ValidationError

from ...messages import Message, Part, joined, message_of, worded
from .study_keys import choices_in, section_in

_MOST_SHOWN = 6
_WANTED = {
    "float_type": "a number",
    "float_parsing": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "string_type": "text in quotes",
    "string_too_short": "some text",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "tuple_type": "a list in square brackets",
    "model_type": "a table of keys",
    "dict_type": "a table of keys",
    "greater_than": "greater than {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "less than {lt:g}",
    "less_than_equal": "at most {le:g}",
}


def explain(section: type[BaseModel], error: ValidationError, mapping: Mapping[str, Any]) -> str:
    """One message for all that is wrong, unknown keys first since they often cause the rest."""
    by_place: dict[str, list[tuple[Any, type[BaseModel], str]]] = {}
    for detail in sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden"):
        place, owner, key = _follow(section, detail["loc"], mapping)
        by_place.setdefault(place, []).append((detail, owner, key))
    lines = []
    for place, found in by_place.items():
        # A list whose items are wrong is also reported as too short, or as not the other type allowed.
        if any(other.startswith((f"{place}[", f"{place}.")) for other in by_place):
            continue
        details, (_, owner, key) = [entry[0] for entry in found], found[0]
        cause = _cause(details, owner, key, section)
        lines.append(Message(Part(place, key=key), ": ", cause) if place else cause)
    if len(lines) > _MOST_SHOWN:
        lines[_MOST_SHOWN:] = [f"and {len(lines) - _MOST_SHOWN} more"]
    return joined("\n", lines)


def first_cause(error: ValidationError) -> str:
    """What is wrong first, without pydantic's framing."""
    first = error.errors()[0]
    return message_of(first["ctx"]["error"]) if first["type"] == "value_error" else first["msg"]


def _follow(section: type[BaseModel], location: tuple[Any, ...], value: Any) -> tuple[str, Any, str]:
    """The place as the user wrote it (lists count from 1), and the section and key found there."""
    place, owner, key = "", section, ""
    inner: type[BaseModel] | None = section
    named_items = False
    for step in location:
        if isinstance(step, int):
            if isinstance(value, list) and step < len(value):
                place, value = f"{place}[{step + 1}]", value[step]
        elif named_items and isinstance(value, Mapping):
            place, value, named_items = f"{place}.{step}", value.get(step), False
        elif inner is not None and isinstance(value, Mapping):
            place, owner, key, value = f"{place}.{step}", inner, step, value.get(step)
            annotation = owner.model_fields[key].annotation if key in owner.model_fields else None
            inner, named_items = section_in(annotation), get_origin(annotation) is dict
    return place.lstrip("."), owner, key


def _cause(details: list[Any], owner: type[BaseModel], key: str, root: type[BaseModel]) -> str:
    for detail in details:
        kind, context = detail["type"], detail.get("ctx", {})
        if kind == "extra_forbidden":
            return _unknown_key(key, owner, root)
        if kind == "missing":
            listed = isinstance(detail["loc"][-1], int)
            return "has too few values" if listed else "is required, but not given"
        if kind == "value_error":
            return message_of(context["error"])
        if kind == "too_long":
            return f"has {len(detail['input']):,} values, more than the limit of {context['max_length']:,}"
        if kind == "too_short":
            return f"needs at least {context['min_length']} value"
    given, field = details[0]["input"], owner.model_fields.get(key)
    if field and section_in(field.annotation) and details[0]["type"] == "tuple_type":
        return f"must be a list of tables: start each with [[{key}]], in double brackets"
    choices = choices_in(field.annotation) if field else []
    bounds = [detail for detail in details if detail["type"].startswith(("greater", "less"))]
    wanted = [] if bounds else [f'"{choice}"' for choice in choices]
    for detail in bounds or details:
        if detail["type"] != "literal_error":
            template = _WANTED.get(detail["type"], "of another form")
            wanted.append(template.format(**detail.get("ctx", {})))
    near = difflib.get_close_matches(given.lower(), choices, 1) if isinstance(given, str) else []
    hint = f'; did you mean "{near[0]}"?' if near else ""
    # A field of the window takes neither words in quotes nor brackets.
    typed = [each for each in wanted if not each.startswith('"') and each != _WANTED["tuple_type"]]
    options = worded(*(" or ".join(dict.fromkeys(words)) for words in (wanted, typed or wanted)))
    return "must be " + options + f", not {repr(given)[:60]}{hint}"


def _unknown_key(key: str, owner: type[BaseModel], root: type[BaseModel]) -> str:
    known, typed = list(owner.model_fields), key.lower()
    homes = [path for path, section in _sections(root, "") if typed in section.model_fields]
    near = difflib.get_close_matches(typed, known, 1, cutoff=0.75 if homes else 0.6)
    if near:
        return f"unknown key; did you mean {near[0]}?"
    if homes:
        return f"unknown key here; it belongs {f'under {homes[0]}' if homes[0] else 'at the top of the file'}"
    nearest = difflib.get_close_matches(typed, known, 1, cutoff=0)[0]
    return f"unknown key; the nearest is {nearest} (known here: {', '.join(known)})"


def _sections(section: type[BaseModel], path: str) -> Iterator[tuple[str, type[BaseModel]]]:
    yield path, section
    for key, field in section.model_fields.items():
        if inner := section_in(field.annotation):
            yield from _sections(inner, f"{path}.{key}".lstrip("."))
