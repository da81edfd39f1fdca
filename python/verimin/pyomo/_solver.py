"""The solver plugin. It runs the command that this package holds."""

import re
import signal
import subprocess
import sys
import time
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.core.base.block import BlockData
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.solvers.plugins.solvers.ASL import ASL

from .. import __version__
from ._restate import Restatement, needs_restating

Ended = pyo.TerminationCondition
#: By the last digit of a result code from 400 on, all of which Pyomo's reader calls `maxIterations`.
STOPS = [Ended.maxTimeLimit, Ended.maxIterations, Ended.resourceInterrupt, Ended.userInterrupt, Ended.other]
BOUNDS = re.compile(r"the optimum is proven to lie in \[(\S+), (\S+)\]")
NO_POINT = "no point has been proven feasible"


@pyo.SolverFactory.register("verimin", doc="The rigorous global optimiser verimin")
class Verimin(ASL):
    """Takes the options of the AMPL protocol, which `verimin -=` lists."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{**keywords, "type": "verimin"})
        self._metasolver = False
        self.options.solver = "verimin"

    def _default_executable(self) -> str:
        # The environment's scripts need not be on the PATH.
        return sys.executable

    def _get_version(self) -> Any:
        if self._user_executable is not None:
            return super()._get_version()
        return tuple(int(part) for part in re.findall(r"\d+", __version__)[:3])

    def warm_start_capable(self) -> bool:
        return True

    def _presolve(self, *arguments: Any, **keywords: Any) -> None:
        # The variables' values are always tried first.
        keywords.pop("warmstart", None)
        if not isinstance(arguments[0], str):
            keywords.setdefault("symbolic_solver_labels", True)
        super()._presolve(*arguments, **keywords)

    def _convert_problem(self, arguments: Any, *formats: Any, **keywords: Any) -> Any:
        model = arguments[0]
        if not (isinstance(model, BlockData) and needs_restating(model)):
            return super()._convert_problem(arguments, *formats, **keywords)
        restated = Restatement(model)
        files, form, key = super()._convert_problem((restated.model,), *formats, **keywords)
        symbols = restated.original_symbols(restated.model.solutions.symbol_map[key])
        if not hasattr(model, "solutions"):
            model.solutions = ModelSolutions(model)
        model.solutions.add_symbol_map(symbols)
        return files, form, id(symbols)

    def create_command_line(self, executable: str, problem_files: Any) -> Any:
        command = super().create_command_line(executable, problem_files)
        start = command.cmd.index("-AMPL")
        module = ["-m", "verimin"] if self._user_executable is None else []
        # Of two values for an option the later counts.
        options = [f"outlev={int(bool(self._tee))}", *command.cmd[start + 1 :], "bestbound=1"]
        if self._timelimit is not None:
            options.append(f"time_limit={self._timelimit}")
        command.cmd = [executable, *module, problem_files[0], "-AMPL", *options]
        return command

    def _execute_command(self, command: Any) -> list[Any]:
        """Unlike Pyomo's, this lets the command end by itself, at the time limit and at the first Ctrl-C."""
        began, lines, is_interrupted = time.time(), [], False
        with subprocess.Popen(
            command.cmd,
            env=command.env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process:

            def read() -> None:
                for line in process.stdout or ():
                    lines.append(line)
                    if self._tee:
                        print(line, end="", flush=True)
                process.wait()

            try:
                try:
                    read()
                except KeyboardInterrupt:
                    is_interrupted = True
                    # A notebook interrupts only this process. A Windows console has told the command already.
                    if sys.platform != "win32":
                        process.send_signal(signal.SIGINT)
                    read()
            finally:
                process.kill()
        self._last_solve_time = time.time() - began
        if process.returncode != 0 and is_interrupted:
            raise KeyboardInterrupt
        if process.returncode != 0:
            raise ApplicationError(f"verimin ended with the code {process.returncode}:\n{''.join(lines[-20:])}")
        return [0, "".join(lines)]

    def _postsolve(self) -> Any:
        with open(self._soln_file, encoding="utf-8") as file:
            text = file.read()
        results = super()._postsolve()
        solver, problem, message = results.solver, results.problem, text.partition("\n\n")[0]
        solver.name, solver.message = "verimin", message.replace("\n", "; ")
        if found := BOUNDS.search(message):
            problem.lower_bound, problem.upper_bound = map(float, found.groups())
        else:
            # No point is feasible, so both bounds are the infinity that the suffix has.
            problem.lower_bound = problem.upper_bound = float(text.split()[-1])
        if solver.id >= 400:
            solver.termination_condition = STOPS[solver.id % 10]
        if not found or NO_POINT in message:
            results.solution.clear()
        return results
