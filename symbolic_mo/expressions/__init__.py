"""Users' parameters and functions: parse, check, substitute, take limits, compile to floats."""

from symbolic_mo.expressions.threads import make_sympy_take_turns

make_sympy_take_turns()
