"""The names, coefficients, vectors and forms of a file, as Coq terms.

No text of a file is copied. A coefficient is parsed and printed again, and a name is replaced by an
identifier that can neither be a word of Coq nor hide one.
"""

import ast
import math
import re
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import Any

from pep.proof.verifier import Json, Scope

_LETTERS = "A-Za-zαβγδεζηθκλμξπρστφψωΓΔΘΛΞΠΣΦΨΩ"
_WORDS = "alpha|beta|gamma|delta|eps|eta|theta|kappa|mu|rho|sigma|tau|mean|least|blocks"
_SAFE = re.compile(rf"(?:[{_LETTERS}]|{_WORDS})[0-9]*(?:_(?:[0-9]+|[{_LETTERS}]|star))?'*")
_RESERVED = "E", "I", "N", "O", "R", "S", "i", "k"  # the safe names that the written text needs
_LONGEST = 30  # characters that are kept of a name

_SUM, _PRODUCT, _NEGATIVE, _POWER, _ATOM = range(5)
_OPERATORS = {
    ast.Add: ("+", _SUM),
    ast.Sub: ("-", _SUM),
    ast.Mult: ("*", _PRODUCT),
    ast.Div: ("/", _PRODUCT),
}


class Unsupported(ValueError):
    """Something in a valid file for which no Coq is written."""

    def __init__(self, what: str, advice: str = "") -> None:
        super().__init__(f"a proof for Coq cannot have {what}" + (advice and f": {advice}"))


class Names:
    """Identifiers. One that is not of a safe shape ends in _, as no word of Coq or of ours does."""

    def __init__(self) -> None:
        self._given: dict[Hashable, str] = {}
        self._taken, self._facts = {*_RESERVED}, count(1)

    def of(self, name: str, place: Hashable = "", prefix: str = "") -> str:
        """The identifier for a name of the file. Each place has its own."""
        key = name, place, prefix
        if key not in self._given:
            plain = re.sub(rf"[^{_LETTERS}0-9']+", "_", name.replace("*", "star")).strip("_")
            plain = plain[:_LONGEST] if re.match(f"[{_LETTERS}]", plain) else f"v{plain[:_LONGEST]}"
            options = chain([plain], (f"{plain}{n}" for n in count(2)))
            safe = (prefix + (x if _SAFE.fullmatch(x) else f"{x}_") for x in options)
            self._given[key] = next(x for x in safe if x not in self._taken)
            self._taken.add(self._given[key])
        return self._given[key]

    def fact(self, key: Hashable = None) -> str:
        """The name of a hypothesis: a new one, or the one that this key had before."""
        new = f"fact{next(self._facts)}"
        return new if key is None else self._given.setdefault(("fact", key), new)

    def copy(self) -> "Names":
        other = Names()
        other._given, other._taken, other._facts = {**self._given}, {*self._taken}, self._facts
        return other


def remark(statement: Json) -> str:
    """The label, as text that can neither end a comment nor begin one or a string."""
    label = " ".join(re.sub(r"[^A-Za-z0-9()=,./_-]", " ", statement.get("label", "")).split())
    doubles = "The method's coefficients are doubles, written exactly." * statement.get(
        "doubles", 0
    )
    return ". ".join(filter(None, (label, doubles)))


def identifiers(text: str) -> set[str]:
    return {*re.findall(r"[^\W\d][\w']*", text)}


def argument(term: str) -> str:
    """A term that can follow a function."""
    enclosed = _bare(whole := re.sub("%(V|nat)$", "", term)) != whole
    return term if enclosed or re.fullmatch(r"[\w']+", whole) else f"({term})"


def applied(function: str, *arguments: str) -> str:
    return " ".join([function, *map(argument, arguments)])


def indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _parsed(text: str) -> Any:
    return ast.parse(text.replace("^", "**"), mode="eval").body


def _unsigned(node: Any) -> tuple[bool, Any]:
    """Whether a product begins with a minus, and the product without it."""
    if isinstance(node, ast.UnaryOp):
        negative, rest = _unsigned(node.operand)
        return not negative, rest
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Div):
        negative, left = _unsigned(node.left)
        return negative, ast.BinOp(left, node.op, node.right)
    return False, node


def _is_zero(texts: Iterable[str]) -> bool:
    """Whether some coefficients sum to 0, whatever their names stand for."""
    total = "+".join(f"({text})" for text in texts)
    scope = Scope.on(dict.fromkeys(sorted(identifiers(total)), (-math.inf, math.inf)))
    return not scope._replace(finite=False).number(total)


Term = tuple[str, str]  # a coefficient as the file has it, and the Coq term that it multiplies


@dataclass(frozen=True)
class Words:
    """The Coq term for each name of a file.

    Attributes:
        values: The verifier's value of each number, where there is a proof to write.
        divided: Is told the term and the value of each divisor.
    """

    terms: dict[str, str] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    divided: Callable[[str, Any], None] | None = None

    def where(self, terms: dict[str, str], values: dict[str, Any] | None = None) -> "Words":
        return replace(self, terms=self.terms | terms, values=self.values | (values or {}))

    def __getitem__(self, name: str) -> str:
        if name not in self.terms:
            raise Unsupported("a step that uses a sum, a mean or a minimum of earlier steps")
        return self.terms[name]

    def value(self, text: str) -> Any:
        return Scope(self.values, finite=False).number(text)

    def number(self, text: str) -> str:
        return self._printed(_parsed(text), _SUM)

    def _printed(self, node: Any, least: int) -> str:
        match node:
            case ast.Constant(n):
                text, level = str(n), _ATOM
            case ast.Name(name):
                text, level = self[name], _POWER if "^" in self[name] else _ATOM
            case ast.UnaryOp(_, operand):
                text, level = f"- {self._printed(operand, _POWER)}", _NEGATIVE
            case ast.BinOp(base, ast.Pow(), ast.Constant(n)):
                text, level = f"{self._printed(base, _ATOM)} ^ {n!s}", _POWER
            case _:
                sign, level = _OPERATORS[type(node.op)]
                left, right = self._printed(node.left, level), self._printed(node.right, level + 1)
                if sign == "/" and self.divided and not isinstance(node.right, ast.Constant):
                    self.divided(right, self.value(ast.unparse(node.right).replace("**", "^")))
                text = f"{left} {sign} {right}"
        return text if level >= least else f"({text})"

    def _sum(self, terms: Iterable[Term], turned: bool = False) -> str:
        """The sum of the terms, or its opposite. A term that is "" is the number 1."""
        found = ""
        for weight, term in terms:
            negative, node = _unsigned(_parsed(weight))
            size = self._printed(node, _PRODUCT)
            product = term if size == "1" and term else f"{size} * {term}" if term else size
            found += (" - " if found else "- ") if negative != turned else " + " * bool(found)
            found += product
        return found

    def sum(self, item: Json) -> str:
        """A combination of vectors, for a place where the arithmetic is that of vectors."""
        return self._sum((w, self[name]) for name, w in item.items()) or "zero E"

    def vector(self, item: Json) -> str:
        text = self.sum(item)
        return text if [*item.values()] in ([], ["1"]) else f"({text})%V"

    def scalar(self, item: Json) -> str:
        """A combination of values."""
        return self.form({"values": item})

    def _terms(self, form: Json) -> list[tuple[Term, set[str]]]:
        """The terms of a form, each with its names. Values are paired off as in f x - f x_star."""
        found: list[tuple[Term, set[str]]] = []
        groups: dict[str, Json] = {}
        for name, w in form.get("values", {}).items():
            groups.setdefault(name.partition("(")[0], {})[name] = w
        for group in groups.values():
            base = min(group, key=lambda name: "*" not in name)
            if len(group) > 1 and _is_zero(group.values()):
                others = ((name, w) for name, w in group.items() if name != base)
                found += [((w, f"({self[n]} - {self[base]})"), {n, base}) for n, w in others]
            else:
                found += [((w, self[name]), {name}) for name, w in group.items()]
        for w, u, v in form.get("products", []):
            product = f"‖{self.sum(u)}‖²" if u == v else f"⟨{self.sum(u)}, {self.sum(v)}⟩"
            found.append(((w, product), {*u, *v}))
        if form.get("constant", "0") != "0":
            found.append(((form["constant"], ""), set()))
        return found

    def form(self, form: Json) -> str:
        return self._sum(term for term, _ in self._terms(form)) or "0"

    def sides(self, form: Json, moving: Collection[str] = ()) -> tuple[str, str]:
        """Two sides whose difference is a form. On the left are the terms with a `moving` name,
        or else those without a minus."""
        sides: tuple[list[Term], list[Term]] = [], []
        for term, names in self._terms(form):
            right = names.isdisjoint(moving) if moving else _unsigned(_parsed(term[0]))[0]
            sides[right].append(term)
        left, other = self._sum(sides[0]) or "0", self._sum(sides[1], turned=True) or "0"
        return _bare(left), _bare(other)

    def relation(self, form: Json, moving: Collection[str] = ()) -> str:
        return (" = " if form.get("equality") else " <= ").join(self.sides(form, moving))


def _bare(text: str) -> str:
    """Without brackets that enclose the whole."""
    depth = 0
    for character in text[:-1]:
        depth += (character == "(") - (character == ")")
        if not depth:
            return text
    return text[1:-1] if depth else text


def ends(item: list[str]) -> list[tuple[int, str, bool]]:
    """For each finite end of a range: 0 if it is the low one, its text, and if it is left out."""
    brackets = item[2] if item[2:] else "[]"
    return [
        (at, item[at], brackets[at] in "()") for at in (0, 1) if item[at] not in ("-inf", "inf")
    ]


def compared(at: int, end: str, strict: bool, x: str) -> str:
    """That x is on the inner side of an end."""
    return (" < " if strict else " <= ").join((x, end) if at else (end, x))
