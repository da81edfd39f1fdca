"""`python -m verimin` is the command `verimin`."""

from ._command import solver

raise SystemExit(solver())
