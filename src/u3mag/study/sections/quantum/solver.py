"""What the section `quantum` needs to know of a method."""

from collections.abc import Callable
from dataclasses import dataclass

from u3mag.many_body.problem import QuantumProblem
from u3mag.study.planning.planner import Planner

NAME = "quantum"


@dataclass(frozen=True)
class Solver:
    # Why it cannot solve a problem, in words that follow its name, with the remedy; or nothing.
    obstacle: Callable[[QuantumProblem], str]
    add_jobs: Callable[[Planner, QuantumProblem], None]  # the job called NAME is the result
    merit: str  # why `auto` picks it, in words that follow its name
    # Why `auto` should first try the others, though this one could run; or nothing.
    drawback: Callable[[QuantumProblem], str] = lambda problem: ""
