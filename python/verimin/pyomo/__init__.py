"""Importing this registers `SolverFactory("verimin")` with Pyomo.

It speaks the AMPL protocol, as `asl:verimin` does, but reports the proven bounds, keeps the result at a time limit and
at Ctrl-C, uses the model's names, and takes disjunctions and logical constraints as they are.
"""

from . import _solver as _solver
