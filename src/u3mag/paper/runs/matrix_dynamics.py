"""RK4 on all nine complex entries of ρ, for the BBQ model. It is slow, but it does not build in
Tr ρ = 1 as the eight moments do, so it can show that the equations of motion conserve it."""

from u3mag.kernels.compiler import inlined, kernel
from u3mag.model.algebra import Array


@inlined
def _rate(rho: Array, site: int, neighbours: Array, j1: float, j2: float, work: Array) -> None:
    """work[0] = −i[h, ρ], with h = Σ_neighbours J1 ρ + (J2 − J1) ρᵀ."""
    for a in range(3):
        for b in range(3):
            total = 0j
            for column in range(neighbours.shape[1]):
                total += rho[neighbours[site, column], a, b]
            work[0, a, b] = total
    for a in range(3):
        for b in range(3):
            work[1, a, b] = j1 * work[0, a, b] + (j2 - j1) * work[0, b, a]
    for a in range(3):
        for b in range(3):
            total = 0j
            for c in range(3):
                total += work[1, a, c] * rho[site, c, b] - rho[site, a, c] * work[1, c, b]
            work[0, a, b] = -1j * total


@kernel
def matrix_rk4(
    buffers: Array, work: Array, neighbours: Array, j1: float, j2: float, step: float, steps: int
) -> None:
    """`buffers` is [4, site, 3, 3]: ρ, the step's sum and two stage points. `work` is [2, 3, 3]."""
    rho, total, u, v = buffers[0], buffers[1], buffers[2], buffers[3]
    stages = (
        (rho, rho, total, u, 1 / 6, 1 / 2),
        (u, total, total, v, 1 / 3, 1 / 2),
        (v, total, total, u, 1 / 3, 1.0),
        (u, total, rho, v, 1 / 6, 0.0),
    )
    for _ in range(steps):
        for point, old_sum, new_sum, next_point, weight, reach in stages:
            for site in range(len(rho)):
                _rate(point, site, neighbours, j1, j2, work)
                for a in range(3):
                    for b in range(3):
                        change = step * work[0, a, b]
                        next_point[site, a, b] = rho[site, a, b] + reach * change
                        new_sum[site, a, b] = old_sum[site, a, b] + weight * change
