"""Problems in verimin's language, or from `.nl` files."""

from __future__ import annotations

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native, _results
from ._results import Decision, Result
from ._search import Options, search

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack


class Model:
    """A problem, from `Model.read`, `Model.parse` or a result's `model`. It never changes, and prints as a `.vm` file."""

    def __init__(
        self, native: _native.Model, values: dict[str, list[float]] | None = None, source: Path | None = None
    ) -> None:
        if not isinstance(native, _native.Model):
            raise TypeError("make a model with Model.read(path) or Model.parse(text)")
        self._native, self._values, self._source = native, values or {}, source

    @staticmethod
    def read(path: str | PathLike[str], *, writer: str | None = None, objno: int | None = None) -> Model:
        """Reads a `.vm` or an `.nl` file, or raises a `ValueError` that shows the mistake.

        For an `.nl` file, `writer` names the tool that wrote it if its integers are in doubt (`ampl`, `pyomo`, `scip`
        or `jump`), and `objno` chooses among several objectives, counting from 1.
        """
        return Model(_native.Model.read(path, writer, objno), source=Path(path).absolute())

    @staticmethod
    def parse(text: str) -> Model:
        """Reads a problem from its text, or raises a `ValueError` that shows the mistake."""
        return Model(_native.Model.parse(text))

    def param(self, name: str, values: ArrayLike) -> Model:
        """The same problem with this value for a parameter or a size. An array is taken row by row."""
        if np.iscomplexobj(values) or np.ma.is_masked(values):
            raise ValueError(f"the parameter `{name}` must be real, with no masked entries")
        flat = np.asarray(values, dtype=float).ravel().tolist()
        return Model(self._native.param(name, flat), {**self._values, name: flat}, self._source)

    @property
    def names(self) -> list[str]:
        """The name of each scalar variable. There are none while a size is unknown."""
        return self._native.variable_names()

    def solve(self, **options: Unpack[Options]) -> Result:
        """Bounds the optimum."""
        return _results.result(self, search(self._native, "solve", options, self._source))

    def minimizers(self, **options: Unpack[Options]) -> Result:
        """Bounds the optimum, and encloses every global minimiser in the result's `clusters`."""
        return _results.result(self, search(self._native, "minimizers", options, self._source))

    def prove(self, **options: Unpack[Options]) -> Decision:
        """Decides the problem's `prove` statement."""
        return _results.decision(self, search(self._native, "prove", options, self._source))

    def explain(self) -> str:
        """What presolve and the analysis of convexity find. The wording may change."""
        return self._native.explain()

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"<verimin.Model with {len(self.names)} variable(s)>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (str(self), self._values)


def _restored(text: str, values: dict[str, list[float]]) -> Model:
    model = Model.parse(text)
    for name, given in values.items():
        model = model.param(name, given)
    return model
