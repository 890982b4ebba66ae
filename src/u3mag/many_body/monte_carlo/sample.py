"""Run chains at some temperatures, and record the means of their blocks."""

from dataclasses import dataclass
from math import ceil

import numpy as np
import xarray as xr

from u3mag.many_body.monte_carlo.chains import Loops, Sweeps, Worms, takes_loops
from u3mag.many_body.monte_carlo.correlations import Correlations, projected
from u3mag.many_body.monte_carlo.vertices import Vertices
from u3mag.many_body.problem import QuantumProblem
from u3mag.model.algebra import Array
from u3mag.specs import BLOCKS
from u3mag.storage.checkpoint import Checkpoint, part_of, resumable
from u3mag.storage.datasets import stamped, variable

WARM_UP = 6  # blocks; the first half of them cool the chain
_TURN = 1e6  # operators and sites between two chances to save a checkpoint
_RECORDED = {
    "sign": ("", "the sign"),
    "energy": ("power", "the total energy less its constant, and its square"),
    "kinks": ("", "the operators that count towards the energy"),
    "moment": ("power probe", "each probe, and its square, averaged over imaginary time"),
    "trapped": ("", "the number of worms that were undone"),
    "plane": ("step power", "m² and m⁴ of the order that S⁺ and S⁺² create"),
    "stars": ("multipole power star", "m² and m⁴ of S^z and Q^zz in each star of q"),
    "factors": ("factor q", "the structure factors S, Q and A, and the neutron intensity"),
}


@dataclass(frozen=True)
class Chains:
    problem: QuantumProblem  # a chain runs at each of its temperatures
    steps: list[int]  # of each chain
    asked: list[bool]  # or only there to integrate the entropy


def sample_lines(spec: Chains, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    """From hot to cold, until the sign is lost. Every mean is weighted with the sign."""
    problem, vertices = spec.problem, Vertices(spec.problem)
    correlations, is_sign_free = Correlations(problem, vertices), vertices.is_sign_free()
    loops, rows = takes_loops(problem, vertices, is_sign_free), []
    for k in reversed(range(len(spec.steps))):
        beta, seed = 1 / problem.thermal_energies[k], [*problem.seed, k]
        chain = (
            Loops(vertices, beta, seed)
            if loops[k]
            else Worms(vertices, beta, seed, correlations.keys, correlations.span)
        )
        rows.append(_row(spec, k, chain, vertices, correlations, part_of(checkpoint, str(k))))
        if spec.asked[k] and rows[-1]["sign"].mean() < 2 / np.sqrt(spec.steps[k]) < 0.2:
            break
    data = xr.Dataset(attrs={"is_sign_free": int(is_sign_free)})
    for name, (dims, meaning) in _RECORDED.items():
        values = [row[name] for row in rows]
        data[name] = variable(f"chain block {dims}", values, f"block means of {meaning}")
    data["zone"] = variable("chain kind zone_q", [row["power"] for row in rows], "mean power")
    data["temperature"] = variable("chain", problem.temperatures[::-1][: len(rows)], "temperature")
    data["steps"] = variable("chain", spec.steps[::-1][: len(rows)], "sweeps")
    return stamped(data, "quantum Monte Carlo record", spec, problem.seed)


def _row(
    spec: Chains,
    index: int,
    chain: Loops | Worms,
    vertices: Vertices,
    correlations: Correlations,
    checkpoint: Checkpoint | None,
) -> dict[str, Array]:
    problem, in_block = spec.problem, ceil(spec.steps[index] / BLOCKS)
    beta, probes = 1 / problem.thermal_energies[index], problem.probes
    work = beta * vertices.most_operators() + vertices.system.sites
    turns = ceil(in_block / ceil(_TURN / work))  # in a block
    shapes = {"sign": (), "energy": (2,), "kinks": (), "moment": (2, probes.shape[1])}
    shapes |= {"trapped": (), "plane": (2, 2), **correlations.shapes}
    sums = {f"mean_{name}": np.zeros((BLOCKS, *shape)) for name, shape in shapes.items()}
    sums["mean_power"] = np.zeros((1, *shapes["power"]))
    label, warm = f"quantum T = {problem.temperatures[index]:.3g}", WARM_UP * turns
    for turn in resumable(label, warm + BLOCKS * turns, chain.arrays | sums, checkpoint):
        count = (in_block + turn % turns) // turns
        if turn < warm:
            chain.warm_up(beta * min(2 * (turn + 1) / warm, 1), count, is_last=turn == warm - 1)
            continue
        seen = chain.sweeps(beta, count)
        for name, value in (_means(seen, probes, vertices) | correlations.measure(seen)).items():
            blocks = sums[f"mean_{name}"]
            blocks[(turn - warm) // turns % len(blocks)] += value * count / in_block
    return {name: sums[f"mean_{name}"] for name in shapes} | {"power": sums["mean_power"][0]}


def _means(seen: Sweeps, probes: Array, vertices: Vertices) -> dict[str, Array]:
    along, across = seen.products
    probes = probes[: len(along)]  # vacancies may empty the last sublattices
    square = projected(probes, vertices.frame, across if vertices.is_isotropic else along, across)
    return {
        "sign": seen.sign.mean(),
        "energy": np.mean(seen.sign * [seen.energy, seen.energy**2], axis=1),
        "kinks": np.mean(seen.sign * seen.kinks),
        "moment": np.array([seen.moments @ (probes @ vertices.frame[2]), square]),
        "trapped": np.array(seen.trapped),
        "plane": seen.plane,
    }
