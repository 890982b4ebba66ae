"""Arithmetic in named numbers. An expression is parsed, and never run as code."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.fields import DECIMAL, suggestion

NAME = r"[^\W\d]\w*"
CONSTANTS = {"pi": math.pi, "π": math.pi}
FUNCTIONS = {name: getattr(math, name) for name in ("sqrt", "exp", "sin", "cos", "tan")}
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_WORD = re.compile(f"{DECIMAL}|{NAME}")
_GRAMMAR = f"use numbers, parameters, + - * / ^, brackets, pi, {', '.join(FUNCTIONS)}"


@dataclass(frozen=True)
class Expression:
    text: str
    tree: ast.expr  # whose names are its words: numbers, parameters and functions

    @property
    def names(self) -> set[str]:
        """The parameters that it needs."""
        words = {node.id for node in ast.walk(self.tree) if isinstance(node, ast.Name)}
        return {word for word in words - {*CONSTANTS, *FUNCTIONS} if re.fullmatch(NAME, word)}

    def check_names(self, known: Mapping[str, object]) -> None:
        if unknown := sorted(self.names - known.keys()):
            alike = [name for name in known if name.casefold() == unknown[0].casefold()]
            hint = suggestion(alike[0] if alike else unknown[0], known)
            raise InputError(
                f"{unknown[0]!r} is not a number or a parameter; "
                + (f"add it to `parameters`, or {hint}" if known else _NO_PARAMETERS)
            )

    def value(self, parameters: Mapping[str, float]) -> float:
        self.check_names(parameters)
        try:
            return _evaluate(self.tree, {**CONSTANTS, **parameters})
        except ZeroDivisionError:
            problem = "divides by zero"
        except OverflowError:
            problem = "is too large for a number"
        except ValueError:
            problem = "has no real value"
        given = ", ".join(f"{name} = {parameters[name]:g}" for name in sorted(self.names))
        raise InputError(f"{self.text} {problem}{given and f' at {given}'}; change it")


_NO_PARAMETERS = "write one like 0.05, 5e-2 or 1/3, or name it under `parameters`"


@lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    if len(text) > limits.EXPRESSION:
        raise InputError(f"is over the limit of {limits.EXPRESSION} characters; shorten it")
    # Python sees only the shape, so that a word such as `lambda` or `007` means nothing to it.
    shape = _WORD.sub(" x ", text).replace("^", "**").replace("×", "*").replace("·", "*").strip()
    refusal = InputError(f"{text[:40]!r} is not a number or arithmetic; {_GRAMMAR}, as in 2*J")
    if not re.fullmatch(r"[-+*/() x]+", shape):
        raise refusal
    try:
        tree = ast.parse(shape, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise refusal from None
    leaves = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
    for leaf, word in zip(sorted(leaves, key=lambda node: node.col_offset), _WORD.findall(text)):
        leaf.id = word
    if not _is_arithmetic(tree):
        raise refusal
    return Expression(text, tree)


def _is_arithmetic(node: ast.expr) -> bool:
    match node:
        case ast.Name(word):
            return word not in FUNCTIONS
        case ast.UnaryOp(op, operand):
            return type(op) in _OPERATORS and _is_arithmetic(operand)
        case ast.BinOp(left, op, right):
            return type(op) in _OPERATORS and _is_arithmetic(left) and _is_arithmetic(right)
        case ast.Call(ast.Name(function), [argument], []):
            return function in FUNCTIONS and _is_arithmetic(argument)
    return False


def _evaluate(node: ast.expr, values: Mapping[str, float]) -> float:
    match node:
        case ast.Name(word):
            result = values[word] if word in values else float(word)
        case ast.UnaryOp(op, operand):
            result = _OPERATORS[type(op)](_evaluate(operand, values))
        case ast.BinOp(left, op, right):
            result = _OPERATORS[type(op)](_evaluate(left, values), _evaluate(right, values))
        case ast.Call(ast.Name(function), [argument]):
            result = FUNCTIONS[function](_evaluate(argument, values))
    if not math.isfinite(result):
        raise OverflowError
    return result
