"""Reading JSON. Nothing is rounded, and a key that is not read is refused."""

import json
import os
from collections.abc import Callable, Collection
from typing import Any

from ._forms import Form, Sum
from ._limits import MAX_BYTES, MAX_ITEMS, MAX_NAME, Malformed, expect
from ._names import inert
from ._numbers import number, numbers

Json = dict[str, Any]


def get(item: Any, key: str, kind: type, default: Any = None, most: int = MAX_ITEMS) -> Any:
    if type(item) is not dict:
        expect(False, f"expected an object with {inert(repr(key))}", item)
    found = item.get(key, default)
    if type(found) is not kind:
        expect(False, f"{inert(repr(key))} must be of type {kind.__name__}", found)
    if kind in (list, dict) and len(found) > most:
        expect(False, f"{inert(repr(key))} has over {most} entries")
    return found


def only(item: Any, keys: Collection[str], what: str) -> None:
    """Refuse other keys: they may come from a later format, and change the meaning."""
    expect(type(item) is dict, f"expected an object for {what}", item)
    for key in item:
        expect(key in keys, f"a key of {what} is unknown to this verifier", key)


def read_name(name: Any) -> str:
    valid = type(name) is str and name.isprintable() and 0 < len(name) <= MAX_NAME
    expect(valid, f"a name must be printable text of 1 to {MAX_NAME} characters", name)
    return name


def read_label(item: Json) -> str:
    label = get(item, "label", str, "")
    valid = label.isprintable() and len(label) <= MAX_NAME
    expect(valid, "the label must be one short line", label)
    return label


def read_sum(item: Any, known: Collection[str], what: str) -> Sum:
    expect(type(item) is dict, "expected an object of coefficients by name", item)
    for name in item:
        if name not in known:
            expect(False, f"{what} is unknown", name)
    return dict(zip(item, numbers(item.values()), strict=True))


def read_form(
    item: Any, vector: Callable[[Any], Sum], values: Collection[str], *flags: str
) -> Form:
    only(item, ("products", "values", "constant", *flags), "a form")
    terms = get(item, "products", list, [])
    expect(all(type(t) is list and len(t) == 3 for t in terms), "a product is [weight, u, v]")
    weights = numbers(w for w, _, _ in terms)
    return Form(
        [(w, vector(u), vector(v)) for w, (_, u, v) in zip(weights, terms, strict=True)],
        read_sum(get(item, "values", dict, {}), values, "a value"),
        number(get(item, "constant", str, "0")),
        get(item, "equality", bool, False),
        "minimizer" if get(item, "at_minimizer", bool, False) else "",
    )


def read_triangle(rows: Any) -> list[list[Any]]:
    lengths = [type(row) is list and len(row) for row in rows] if type(rows) is list else []
    shaped = lengths and lengths == [*range(1, len(lengths) + 1)]
    expect(shaped, "a matrix is given by its lower triangle, in rows of 1, 2, … entries", rows)
    return rows


def read(path: Any) -> Any:
    """The JSON in a file. A repeated key is refused, since readers differ on which one counts."""

    def unique(pairs: list[tuple[str, Any]]) -> Json:
        expect(len(found := dict(pairs)) == len(pairs), "an object repeats a key")
        return found

    data, too_large = bytearray(), f"it is larger than {MAX_BYTES >> 20} MB"
    with open(path, "rb") as file:
        expect(os.fstat(file.fileno()).st_size <= MAX_BYTES, too_large)
        while piece := file.read(2**20):  # a pipe has no size to look at
            data += piece
            expect(len(data) <= MAX_BYTES, too_large)
    try:
        return json.loads(data, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise Malformed(f"it is not complete, valid JSON ({error!s:.100})") from None
