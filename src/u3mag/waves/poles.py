"""The poles of an ordered state's response. A cell of n sites has 4n at each q: its 2n bands,
and minus those of −q."""

from functools import cached_property

import numpy as np

from u3mag.kernels.colpa import Block, Lines, colpa, workspace
from u3mag.kernels.lines import positive_in_order
from u3mag.model.algebra import Array
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.order.ground_state import OrderedState
from u3mag.waves.blocks import blocks
from u3mag.waves.plain import plain_poles
from u3mag.waves.probes import Probes


def plain_seconds(sites: int) -> float:
    """For one q."""
    return 1e-5 + 4e-6 * sites**2 + 2.5e-7 * sites**3


def compiled_seconds(sites: int) -> float:
    return 3e-7 + 2e-7 * sites**2 + 5e-8 * sites**3


def fastest_seconds(model: Hamiltonian, sites: int) -> float:
    """The kernel knows only bonds, so a dipolar term is left to numpy."""
    if model.dipolar:
        return plain_seconds(sites) + sites * (2e-5 + 2e-6 * model.lattice.basis)
    return compiled_seconds(sites)


def worth_compiling(sites: int, count: int, solutions: int = 1) -> bool:
    """Few q leave lanes empty, and do not repay the kernel's tables."""
    return count >= 4 and count * solutions * plain_seconds(sites) > 0.1


def chunks(sites: int, count: int) -> list[slice]:
    """Runs of q whose poles stay in the cache."""
    length = 8 * (1 + 1024 // sites)
    return [slice(start, start + length) for start in range(0, count, length)]


class Poles:
    """At q [q, dimension] in r.l.u., where neutrons transfer the Cartesian `momentum` [q, 3], there
    are ω [q, line] and weights [kind, q, line]."""

    def __init__(self, state: OrderedState, probes: Probes) -> None:
        self.state, self.probes = state, probes

    def bands(self, q: Array, momentum: Array, compiled: bool) -> tuple[Array, Array]:
        """In ascending order. Degenerate bands share their weight."""
        count, scale = 2 * self.state.cell.sites, self.state.cell.scale
        if not compiled or self.state.cell.model.dipolar:
            return plain_poles(self.state, self.probes, q, momentum, slice(count, None))
        lines = self._solve([block for block in self._blocks if block.particles], q, momentum)
        omega, weights = np.empty((len(q), count)), np.empty((self.probes.kinds, len(q), count))
        positive_in_order(*lines[:2], scale, np.empty(2 * count, int), omega, weights)
        if (failed := lines.failed).any():
            omega[failed], weights[:, failed] = self.bands(q[failed], momentum[failed], False)
        return omega, weights

    def everything(self, q: Array) -> tuple[Array, Array]:
        """All poles, in no order, with no Q."""
        momentum = np.zeros((len(q), 3))
        omega, weights, failed = self._solve(self._blocks, q, momentum)
        if failed.any():
            redone = plain_poles(self.state, self.probes, q[failed], momentum[failed], slice(None))
            omega[failed], weights[:, failed] = redone
        return omega, weights

    def lit(self, q: Array, momentum: Array, factors: Array | None = None) -> tuple[Array, Array]:
        """The poles of both signs that neutrons may see, and their weights, as flat lists. Each q's
        weights are multiplied by its factor."""
        lines = self._solve([block for block in self._blocks if block.probe_count], q, momentum)
        if factors is not None:
            lines.weights[-1] *= factors[:, None]
        if not (failed := lines.failed).any():
            return lines.omega.ravel(), lines.weights[-1].ravel()
        omega, weights = plain_poles(
            self.state, self.probes, q[failed], momentum[failed], slice(None)
        )
        weights = weights if factors is None else weights * factors[failed, None]
        omega = np.append(lines.omega[~failed], omega)
        return omega, np.append(lines.weights[-1, ~failed], weights[-1])

    @cached_property
    def _blocks(self) -> list[Block]:
        return blocks(self.state, self.probes)

    def _solve(self, chosen: list[Block], q: Array, momentum: Array) -> Lines:
        shape, kinds = (len(q), sum(block.size for block in chosen)), self.probes.kinds
        if self.state.cell.model.dipolar:
            return Lines(np.zeros(shape), np.zeros((kinds, *shape)), failed=np.ones(len(q), bool))
        out = Lines(np.empty(shape), np.empty((kinds, *shape)), np.zeros(len(q), bool))
        q, momentum, first = np.array(q, float, order="C"), np.array(momentum, float, order="C"), 0
        for block in chosen:
            work = workspace(block.size, block.probe_count, len(block.vectors), kinds)
            colpa(block, work, q, momentum, out, first)
            first += block.size
        return out
