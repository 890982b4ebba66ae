"""Plan quantum Monte Carlo: its chains, their cost, and the jobs that share them."""

from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from u3mag.many_body.monte_carlo.chains import takes_loops
from u3mag.many_body.monte_carlo.entropy import rungs
from u3mag.many_body.monte_carlo.sample import WARM_UP, Chains
from u3mag.many_body.monte_carlo.vertices import Vertices, axes_of
from u3mag.many_body.problem import QuantumProblem
from u3mag.pipeline.plan import Cost, Stage
from u3mag.specs import BLOCKS
from u3mag.study.planning.planner import Planner
from u3mag.study.sections.quantum.solver import NAME, Solver

SAMPLE = Stage("sample_lines", "u3mag.many_body.monte_carlo.sample:sample_lines", simulates=True)
AVERAGE = Stage("average_lines", "u3mag.many_body.monte_carlo.estimates:thermodynamics")

_STEPS, _LOOP_STEPS, _SHORTEST_RUNG, _RUNG_SHARE = 10_000, 30_000, 512, 8
_SHORTEST_PIECE = 4000  # steps; each piece of a chain must reach equilibrium by itself
_MOST_BONDS, _MOST_OPERATORS = 400_000, 1e8
_SHORTEST_JOB, _LONGEST_JOB, _PREFERRED_JOBS = 4.0, 2 * 3600, 16
# Nanoseconds in a sweep, for a site and for each operator that there is room for.
_LOOPS, _WORMS = (50, 30), (180, 120)


class _Chain(NamedTuple):
    temperature: float
    steps: int
    is_asked: bool
    seconds: float


def _obstacle(problem: QuantumProblem) -> str:
    box, model = np.array(problem.box), problem.model
    if np.any(box != np.diag(np.abs(box.diagonal()))):
        return "needs a box that is not tilted; give `size` as numbers of cells"
    if not len(axes_of(model)):
        return (
            "needs a conserved spin component, and this model's anisotropy and field share no "
            "axis; use `exact` or `series`"
        )
    if (bonds := max(len(model.bonds), model.lattice.basis) * box.diagonal().prod()) > _MOST_BONDS:
        return f"takes at most {_MOST_BONDS:,} bonds, and this box has {bonds:,}; lower `size`"
    if model.site_count(box.diagonal().tolist()) * model.energy_scale > (
        _MOST_OPERATORS / 2 * problem.thermal_energies[0]
    ):
        return "has no room for so many sites at so low a temperature; raise it, or lower `size`"
    return ""


def _drawback(problem: QuantumProblem) -> str:
    return "" if Vertices(problem).is_sign_free() else "has a sign problem here"


def _chains(problem: QuantumProblem, vertices: Vertices) -> list[_Chain]:
    """One at each temperature, and shorter ones between them for the entropy."""
    added = 1 / (problem.units.boltzmann * rungs(1 / problem.thermal_energies, vertices.variance))
    every = replace(
        problem, temperatures=[*problem.temperatures, *(float(f"{t:.4g}") for t in added)]
    )
    loops, chains = takes_loops(every, vertices, vertices.is_sign_free()), []
    operators = vertices.most_operators() / every.thermal_energies
    for k, temperature in enumerate(every.temperatures):
        is_asked = k < len(problem.temperatures)
        steps = problem.steps or (_LOOP_STEPS if loops[k] else _STEPS)
        count = steps if is_asked else max(steps // _RUNG_SHARE, min(steps, _SHORTEST_RUNG))
        sweep = 1e-9 * np.dot(_LOOPS if loops[k] else _WORMS, [vertices.system.sites, operators[k]])
        seconds = float(sweep * count * (1 + WARM_UP / BLOCKS) + 0.02)
        chains.append(_Chain(temperature, count, is_asked, seconds))
    return chains


def _shared_out(chains: list[_Chain]) -> list[list[_Chain]]:
    """Among jobs of about equal cost, whatever the cores at hand. A long chain is cut up."""
    total = sum(chain.seconds for chain in chains)
    count = max(min(int(total / _SHORTEST_JOB), _PREFERRED_JOBS), ceil(total / _LONGEST_JOB))
    pieces = []
    for chain in chains:
        cuts = max(min(round(count * chain.seconds / total), chain.steps // _SHORTEST_PIECE), 1)
        pieces += [
            chain._replace(steps=ceil(chain.steps / cuts), seconds=chain.seconds / cuts)
        ] * cuts
    jobs: list[list[_Chain]] = [[] for _ in range(min(count, len(pieces)))]
    for piece in sorted(pieces, key=lambda piece: -round(piece.seconds, 6)):
        min(jobs, key=lambda job: round(sum(chain.seconds for chain in job), 6)).append(piece)
    return [sorted(job) for job in jobs]


def _add_jobs(planner: Planner, problem: QuantumProblem) -> None:
    vertices, stored = Vertices(problem), 0.0
    records: list[str] = []
    sites, basis = vertices.system.sites, problem.model.lattice.basis
    q = len(problem.wavevectors.q) if problem.wavevectors else 0
    tables = 2e-3 * len(vertices.pairs) + 1e-3 * sites * basis + 5e-4 * q * basis**2
    jobs = [
        (own, job)
        for own in problem.realisations()
        for job in _shared_out(_chains(own, vertices if own is problem else Vertices(own)))
    ]
    for k, (own, job) in enumerate(jobs):
        temperatures, steps, asked, seconds = map(list, zip(*job))
        part = replace(own, temperatures=temperatures, seed=[*own.seed, k])
        disk = len(job) * BLOCKS * (16 * sites / basis + 32 * q) / 1e6
        lines = 7e-5 * (sites + vertices.most_operators() / part.thermal_energies[0])
        cost, stored = Cost(sum(seconds), 100 + tables + lines + 3 * disk, disk), stored + disk
        name = f"runs/{NAME}/lines-{k:02d}"
        records.append(planner.plan.add(name, SAMPLE, Chains(part, steps, asked), cost))
    planner.plan.add(NAME, AVERAGE, problem, Cost(0.2, tables + 3 * stored), records=records)


SOLVER = Solver(_obstacle, _add_jobs, "can solve a box of this size", _drawback)
