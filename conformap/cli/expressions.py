"""Boundary data typed as formulas. Only listed syntax is understood, and nothing is passed to eval."""

import ast
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from conformap.common import Array
from conformap.io.input_file import MAX_NESTING, quoted

MAX_LENGTH = 20_000

Expression = Callable[[Array], Array]


def _real(value: Array) -> Array:
    if np.iscomplexobj(value) and np.any(value.imag != 0):
        raise TypeError("a complex number stands where a real one is needed")
    return value.real


def _of_reals(function: Callable[..., Any]) -> Callable[..., Any]:
    """NumPy orders complex numbers by their real parts, which would hide a mistake such as z > 0."""
    return lambda *values: function(*map(_real, values))


_NAMES: dict[str, Callable[[Array], Any]] = {
    "x": np.real,
    "y": np.imag,
    "z": np.asarray,
    "r": np.abs,
    "theta": np.angle,
    "pi": lambda z: np.pi,
    "e": lambda z: np.e,
    "i": lambda z: 1j,
}
_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_PLAIN = ("exp", "log", "log2", "log10", "sqrt", "abs", "real", "imag", "conj", "angle", *_TRIGONOMETRIC)
# Each function, with the number of its arguments.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    **{name: (getattr(np, name), 1) for name in _PLAIN},
    **{arc + name: (getattr(np, "arc" + name), 1) for name in _TRIGONOMETRIC for arc in ("a", "arc")},
    **{name: (_of_reals(getattr(np, name)), 1) for name in ("sign", "floor", "ceil")},
    **dict.fromkeys(("atan2", "arctan2"), (_of_reals(np.arctan2), 2)),
    **dict.fromkeys(("min", "minimum"), (_of_reals(np.minimum), 2)),
    **dict.fromkeys(("max", "maximum"), (_of_reals(np.maximum), 2)),
    "ln": (np.log, 1),
    "re": (np.real, 1),
    "im": (np.imag, 1),
    "arg": (np.angle, 1),
    "hypot": (_of_reals(np.hypot), 2),
    "where": (np.where, 3),
}
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.Mod: _of_reals(np.mod),
    ast.UAdd: np.positive,
    ast.USub: np.negative,
    ast.Not: np.logical_not,
    ast.And: lambda *values: reduce(np.logical_and, values),
    ast.Or: lambda *values: reduce(np.logical_or, values),
    ast.Lt: _of_reals(np.less),
    ast.LtE: _of_reals(np.less_equal),
    ast.Gt: _of_reals(np.greater),
    ast.GtE: _of_reals(np.greater_equal),
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
# Replaced before parsing, because Python's own ^, & and | have the wrong precedence for these meanings.
_SYNONYMS = {"^": "**", "&&": " and ", "&": " and ", "||": " or ", "|": " or ", "−": "-", "\n": " "}


def parse_formula(text: str) -> Expression:
    """A vectorized function of z. All arithmetic is in floating point, so its length bounds its cost."""

    def fault(cause: object) -> ValueError:
        return ValueError(f"--data {quoted(text)}: {cause}")

    if len(text) > MAX_LENGTH:
        raise fault(f"the expression is longer than the limit of {MAX_LENGTH:,} characters")
    python = reduce(lambda result, pair: result.replace(*pair), _SYNONYMS.items(), text).strip()
    try:
        formula = _compile(ast.parse(python, mode="eval").body, 0)
    except RecursionError:
        raise fault("the expression has too many terms in a row; group them in brackets") from None
    except (SyntaxError, MemoryError):
        raise fault("this is not a formula; write it like 2*x^2 - abs(y)") from None
    except ValueError as error:
        raise fault(error) from None

    def evaluate(z: Array) -> Array:
        try:
            with np.errstate(all="ignore"):  # the solver reports NaN and infinity, with their place
                value = formula(np.asarray(z, complex))
        except TypeError as error:
            raise fault(error) from None
        return np.broadcast_to(value, np.shape(z)).copy()

    return evaluate


def _compile(node: ast.AST, depth: int) -> Expression:
    if depth > MAX_NESTING:
        raise ValueError(f"the expression is nested deeper than the limit of {MAX_NESTING}")
    match node:
        case ast.Constant(value=int() | float() | complex() as number) if not isinstance(number, bool):
            if abs(number) > 1e308:
                raise ValueError("a number is too large")
            return _applied(lambda: number * 1.0, [], depth)
        case ast.Name(id=name) if name in _NAMES:
            return lambda z: np.asarray(_NAMES[name](z))
        case ast.Name(id=name):
            raise ValueError(f"unknown name {quoted(name)}; the names are {', '.join(_NAMES)}")
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name.lower() not in _FUNCTIONS:
                raise ValueError(f"unknown function {quoted(name)}")
            function, count = _FUNCTIONS[name.lower()]
            if len(arguments) != count:
                raise ValueError(f"{name} takes {count} argument{'s' * (count > 1)}, not {len(arguments)}")
            return _applied(function, arguments, depth)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _applied(_OPERATORS[type(op)], [operand], depth)
        case ast.BinOp(op=op) if type(op) in _OPERATORS:
            return _run_of_operations(node, depth)
        case ast.BoolOp(op=op, values=operands):
            return _applied(_OPERATORS[type(op)], operands, depth)
        case ast.Compare(left=left, ops=ops, comparators=rest) if all(type(op) in _OPERATORS for op in ops):

            def chain(*values: Array) -> Any:
                tests = (_OPERATORS[type(op)](a, b) for op, (a, b) in zip(ops, pairwise(values)))
                return reduce(np.logical_and, tests)

            return _applied(chain, [left, *rest], depth)
    raise ValueError("only numbers, names, arithmetic, comparisons and calls such as sin(x) are allowed")


def _run_of_operations(node: ast.expr, depth: int) -> Expression:
    """Python parses a + b + c as (a + b) + c, but a long sum is not a deep one."""
    steps = []
    while isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
        steps.append((_OPERATORS[type(node.op)], _compile(node.right, depth + 1)))
        node = node.left
    first = _compile(node, depth + 1)
    return lambda z: reduce(lambda value, step: np.asarray(step[0](value, step[1](z))), steps[::-1], first(z))


def _applied(function: Callable[..., Any], operands: list[ast.expr], depth: int) -> Expression:
    formulas = [_compile(operand, depth + 1) for operand in operands]

    def evaluate(z: Array) -> Array:
        value = np.asarray(function(*(formula(z) for formula in formulas)))
        return value.astype(float) if value.dtype == bool else value

    return evaluate
