"""Checks a certificate with the independent checker, which shares no code with the solver."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from . import _native
from ._model import Model


@dataclass(frozen=True)
class Proof:
    """What the checker has itself derived from a certificate."""

    lower_bound: float
    upper_bound: float
    #: Whether the model states a claim, which is then proven.
    proves_claim: bool
    #: The text that `verimin-check` would print, with the values of any parameters.
    report: str = field(repr=False)


def check(model: Model | str | PathLike[str], certificate: str | PathLike[str]) -> Proof:
    """Checks a certificate against a model or a `.vm` file, or raises a `ValueError` that names the failing line.

    A certificate names the values of the parameters that it is for. Those that a `Model` was given must be the same.
    """
    if isinstance(model, Model):
        text, wanted = str(model).encode(), model._values
    elif Path(model).suffix.lower() == ".nl":
        raise ValueError("the checker reads no .nl file; give it the .vm file that was written with the certificate")
    else:
        text, wanted = Path(model).read_bytes(), {}
    proof = _native.check(text, certificate, list(wanted))
    values = proof.pop("values")
    for name in wanted:
        if values.get(name) != wanted[name]:
            raise ValueError(f"the certificate is for another value of `{name}`")
    return Proof(**proof)
