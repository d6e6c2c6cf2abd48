"""Reading the coefficients and forms of a theorem, in the names that they may use."""

import ast
import re
import reprlib
from collections.abc import Callable, Collection
from fractions import Fraction
from operator import add, mul, sub, truediv
from typing import Any, NamedTuple

from ._budget import FRACTION, length, paid, spend
from ._forms import Form, Sum
from ._limits import MAX_BITS, MAX_DEGREE, MAX_FORMULA, Malformed, expect, require
from ._names import LETTER, inert
from ._numbers import ONE
from ._parameters import Quotient, Ranges, factors, sign
from ._problem import Member
from ._reading import get, only

FORMULA = re.compile(rf"(?!.*\b[0-9]+[{LETTER}])[{LETTER}0-9+*/^() -]+")
_TOO_LARGE = f"a coefficient has a degree over {MAX_DEGREE}, or over {MAX_BITS} bits"
ARITHMETIC = {ast.Add: add, ast.Sub: sub, ast.Mult: mul, ast.Div: truediv}


class Scope(NamedTuple):
    """What the names in a coefficient stand for, and whether a pole on the range is refused."""

    names: Sum
    finite: bool = True
    nonzero: Callable[[Any], int] = lambda x: sign(x, True)

    @staticmethod
    def on(ranges: Ranges) -> "Scope":
        units = {name: tuple(int(name == other) for other in ranges) for name in ranges}
        return Scope({name: Quotient(ranges, ONE, {((m, 1),): 1}) for name, m in units.items()})

    def where(self, **names: Any) -> "Scope":
        return self._replace(names=self.names | names)

    def number(self, text: Any) -> Any:
        """Text of whole numbers, names, + - * / ^ and brackets. It is parsed, and never run."""
        failure = 'a coefficient is text such as "(k + 1)^2/4", in the parameters that it may use'
        expect(type(text) is str and len(text) <= MAX_FORMULA, failure, text)
        expect(FORMULA.fullmatch(text), failure, text)

        spend(3 * FRACTION + 2 * len(text))

        def value(node: Any) -> Any:
            match node:
                case ast.Constant(int(n)):
                    return Fraction(n)
                case ast.Name(name) if name in self.names:
                    return self.names[name]
                case ast.UnaryOp(ast.USub(), operand):
                    return -value(operand)
                case ast.BinOp(base, ast.Pow(), ast.Constant(int(n))) if n <= MAX_DEGREE:
                    found = value(base)
                    expect(n * length(factors(found)[0]) <= 4 * MAX_BITS, _TOO_LARGE)
                    found **= n
                case ast.BinOp(left, operation, right) if type(operation) in ARITHMETIC:
                    first, second = value(left), value(right)
                    if type(operation) is ast.Div and self.finite:
                        require(
                            self.nonzero(second), f"{inert(text[:60])} may have a pole on the range"
                        )
                    found = ARITHMETIC[type(operation)](first, second)
                case _:
                    raise SyntaxError
            scale, powers = factors(found)
            bits = max(x.bit_length() for x in scale.as_integer_ratio())
            expect(bits <= MAX_BITS and sum(map(abs, powers.values())) <= MAX_DEGREE, _TOO_LARGE)
            return paid(found)

        try:
            return value(ast.parse(text.replace("^", "**"), mode="eval").body)
        except (SyntaxError, RecursionError, MemoryError, ZeroDivisionError):
            raise Malformed(f"{failure}, got {inert(reprlib.repr(text))}") from None

    def sum(self, item: Any, known: Collection[str]) -> Sum:
        only(item, known, "a combination")
        return {name: self.number(text) for name, text in item.items()}

    def form(self, item: Any, parts: "list[Part]", *flags: str) -> Form:
        only(item, ("products", "values", "constant", *flags), "a form")
        (vectors, values), terms = names_in(parts), get(item, "products", list, [])
        expect(all(type(t) is list and len(t) == 3 for t in terms), "a product is [weight, u, v]")
        return Form(
            [(self.number(w), self.sum(u, vectors), self.sum(v, vectors)) for w, u, v in terms],
            self.sum(get(item, "values", dict, {}), values),
            self.number(get(item, "constant", str, "0")),
            get(item, "equality", bool, False),
        )


class Part(NamedTuple):
    """Unknowns, what is known of them, and perhaps the `next` value of each name of the state."""

    vectors: list[str]
    values: list[str]
    points: dict[str, Sum]
    members: dict[str, Member]
    assumptions: dict[str, Form]
    next: dict[str, Sum]


def names_in(parts: list[Part]) -> tuple[set[str], set[str]]:
    spend(sum(len(part.vectors) + len(part.points) + len(part.values) for part in parts) // 8)
    vectors = {name for part in parts for name in (*part.vectors, *part.points)}
    return vectors, {name for part in parts for name in part.values}
