"""Arithmetic formulas in case files. A formula is data: it is parsed into a tree of floats, and never run as code."""

import ast
import itertools
import math
import operator
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from mrbrake.core.wording import suggestion

Scope = Mapping[str, float]
Compute = Callable[[Scope], float]

MAX_LENGTH, MAX_DEPTH = 1000, 60
OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,  # which overflows at once, and has no complex results
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
OF_ONE = {
    "abs": math.fabs,
    **{name: getattr(math, name) for name in ("sqrt", "sin", "cos", "tan", "radians")},
}
FUNCTIONS: dict[str, Callable[..., float]] = {"min": min, "max": max, **OF_ONE}
RELATIONS = {ast.Gt: "above", ast.GtE: "at least", ast.Lt: "below", ast.LtE: "at most"}
RESERVED = ("pi", *FUNCTIONS)
ACCEPTED = f"numbers, names, + - * / // % **, brackets, pi, and {', '.join(FUNCTIONS)}"


class Formula(NamedTuple):
    compute: Compute
    names: frozenset[str]

    def value(self, scope: Scope) -> float:
        """Raises ValueError if it has no finite value."""
        try:
            value = self.compute(scope)
        except ZeroDivisionError:
            raise ValueError("divides by zero with the parameters as they are") from None
        except OverflowError:
            value = math.inf
        except ValueError:
            raise ValueError(
                "takes a root of a negative number, or has no value, with the parameters as they are"
            ) from None
        if not math.isfinite(value):
            raise ValueError("is too large")
        return value

    def check_names(self, known: Collection[str]) -> None:
        for name in sorted(self.names.difference(known)):
            raise ValueError(
                f"has the unknown name {name}.{suggestion(name, known)} Known here: {', '.join(known) or 'none'}"
            )


class Inequality(NamedTuple):
    left: Formula
    relation: Any  # one of the values of RELATIONS
    right: Formula


@lru_cache(maxsize=4096)
def formula(text: str) -> Formula:
    """Raises ValueError if the text is no formula."""
    return _formula(_parse(text))


@lru_cache(maxsize=256)
def inequalities(text: str) -> list[Inequality]:
    """One for each comparison in a chain such as a < b <= c."""
    tree = _parse(text)
    if not (isinstance(tree, ast.Compare) and all(type(each) in RELATIONS for each in tree.ops)):
        raise ValueError('must compare two formulas by <, <=, > or >=, as in "rim_mm > bore_mm + 1"')
    sides = itertools.pairwise(map(_formula, [tree.left, *tree.comparators]))
    return [
        Inequality(left, RELATIONS[type(each)], right)
        for (left, right), each in zip(sides, tree.ops, strict=True)
    ]


def _parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise ValueError(f"is longer than {MAX_LENGTH} characters: name its parts as parameters")
    if "#" in text:  # Python would drop the rest as a comment
        raise ValueError(f"may hold only {ACCEPTED}")
    try:
        return ast.parse(" ".join(text.split()), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(
            f"is no formula. Check its brackets, and use only {ACCEPTED}, with no units"
        ) from None


def _formula(tree: ast.expr) -> Formula:
    names: set[str] = set()
    return Formula(_compile(tree, names, 0), frozenset(names))


def _compile(node: ast.expr, names: set[str], depth: int) -> Compute:
    """A function for one node of the tree. The names that it reads are added to `names`."""
    if depth > MAX_DEPTH:
        raise ValueError(f"is nested more than {MAX_DEPTH} deep: name its parts as parameters")
    match node:
        case ast.Constant(value=int() | float() as given) if not isinstance(given, bool):
            number = float(given) if abs(given) < 1e300 else math.inf
            return lambda scope: number
        case ast.Name(id="pi"):
            return lambda scope: math.pi
        case ast.Name(id=name):
            names.add(name)
            return operator.itemgetter(name)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in OPERATORS:
            function, only = OPERATORS[type(op)], _compile(operand, names, depth + 1)
            return lambda scope: function(only(scope))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in OPERATORS:
            function = OPERATORS[type(op)]
            first, second = (_compile(each, names, depth + 1) for each in (left, right))
            return lambda scope: function(first(scope), second(scope))
        case ast.BinOp(op=ast.BitXor()):
            raise ValueError("has ^: write a power as **")
        case ast.Tuple():
            raise ValueError("has a comma outside a function: write decimals with a point")
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name not in FUNCTIONS:
                raise ValueError(
                    f"has the unknown function {name}.{suggestion(name, FUNCTIONS)} Accepted: {', '.join(FUNCTIONS)}"
                )
            if len(arguments) != 1 if name in OF_ONE else len(arguments) < 2:
                raise ValueError(
                    f"must give {name} {'one value' if name in OF_ONE else 'two or more values'}"
                )
            function, parts = FUNCTIONS[name], [_compile(each, names, depth + 1) for each in arguments]
            return lambda scope: function(*(part(scope) for part in parts))
    raise ValueError(f"may hold only {ACCEPTED}")
