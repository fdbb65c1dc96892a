"""Tables in JSON: a list of records, records keyed by name, columns, one record, or a record to a line."""

import json
import re
from collections.abc import Iterator
from typing import Any

from wtdb.formats.tables.raw import Column, RawTable
from wtdb.formats.tables.search import Search
from wtdb.formats.tables.typed import reading
from wtdb.values.errors import InputError

_DEEPEST = 3
_MAX_KEYS = 10_000


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text))


def parse(text: str, search: Search) -> list[RawTable]:
    """The reading of the document that names the most columns; or one table for each of its lists of records."""
    # Numbers stay text, so that Gaia's identifiers keep every digit.
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_unique)
    with reading("JSON"):
        if re.match(r"\s*\{[^\n]*\}\s*\n\s*\{", text):
            document: Any = [decoder.decode(line) for line in text.split("\n") if line.strip()]
        else:
            document = decoder.decode(text)
        tables = [_best(document, search)]
        if isinstance(document, dict) and not search.is_complete(tables[0].headers) and len(document) < 50:
            for key, inner in document.items():
                if isinstance(inner, dict | list):
                    tables.append(_best(inner, search))
                    tables[-1].title = key
    return tables


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if record.setdefault(key, value) != value:
            raise InputError(f"it gives {key!r} twice, with different values")
    return record


def _best(document: Any, search: Search) -> RawTable:
    readings = list(_readings(document, search.limit)) or [[]]
    scores = [
        search.score(list({key: 0 for record in records[:200] for key in _flat(record)})[:_MAX_KEYS])
        for records in readings
    ]
    records = readings[scores.index(max(scores))]
    flat = [_flat(record) for record in records[: search.limit + 1]]
    headers = list({key: 0 for record in flat for key in record})
    if len(headers) > _MAX_KEYS:
        return RawTable(
            [], [], refusal=InputError(f"it has more than {_MAX_KEYS:,} different keys, which is the limit")
        )
    wanted = {headers[index] for index in search.worth_reading(headers, len(flat))}
    columns = []
    for header in headers:
        units = {record.get(f"{header}.unit", "") for record in flat if header in record} if header in wanted else {""}
        if len(units) > 1:
            raise InputError(f"its records give {header} in different units; use one")
        columns.append(Column(header, [record.get(header, "") for record in flat] if header in wanted else (), *units))
    return RawTable([column for column in columns if not column.header.endswith(".unit")], range(1, len(flat) + 1))


def _readings(document: Any, limit: int) -> Iterator[list[dict[str, Any]]]:
    """Each way in which the document may be a list of records."""
    if isinstance(document, list):
        if all(isinstance(record, dict) for record in document):
            yield document
        elif all(isinstance(row, list) for row in document):
            yield [dict(zip(document[0], row, strict=True)) for row in document[1:]]
        return
    values = list(document.values())
    if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):  # pandas' "split".
        names = document.get("index") or [""] * len(document["data"])
        rows = zip(names, document["data"], strict=True)
        yield [{"": name, **dict(zip(document["columns"], row, strict=True))} for name, row in rows]
    if records := [{"name": key, **value} for key, value in document.items() if isinstance(value, dict)]:
        yield records
    yield [document]
    if values and all(isinstance(value, list) and len(value) == len(values[0]) for value in values):
        yield [dict(zip(document, row, strict=True)) for row in zip(*values, strict=True)]
    if values and all(isinstance(value, dict) and value.keys() == values[0].keys() for value in values):
        yield [{"": name, **{key: column[name] for key, column in document.items()}} for name in values[0]]


def _is_pair(stars: list[Any]) -> bool:
    return len(stars) == 2 and all(isinstance(star, dict) for star in stars)


def _flat(record: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, str]:
    """Nested values under their paths, such as primary.mass. {"value": x, "error": y} gives M1 and M1.error."""
    flat: dict[str, str] = {}
    for key, value in record.items():
        path = prefix if key == "value" and prefix else f"{prefix}.{key}" if prefix else str(key)
        if isinstance(value, dict) and not prefix and key in ("A", "B", "1", "2"):
            flat |= _flat({f"{name}_{key}": inner for name, inner in value.items()}, "", depth + 1)
        elif isinstance(value, list) and str(key).lower() in ("stars", "components") and _is_pair(value) and not prefix:
            flat |= _flat({"1": value[0], "2": value[1]}, "", depth)
        elif isinstance(value, dict) and depth < _DEEPEST:
            flat |= _flat(value, path, depth + 1)
        elif not isinstance(value, list | dict) or len(value) < 4:
            flat[path] = "" if value is None else str(value)
        else:
            flat[path] = "[a list]"
    return flat
