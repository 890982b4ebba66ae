"""The domains that a Hamiltonian's symmetry makes equivalent, seen from the first of them.

A domain's lines at q are the first's at another q, with the spins turned. Operations that move q
alike share one solution, and differ only in what neutrons see of it.
"""

from dataclasses import dataclass

import numpy as np

from u3mag.model.algebra import Array
from u3mag.model.averages import spin_turns
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.invariance import Symmetry, symmetries


@dataclass(frozen=True)
class Domains:
    """Those whose lines at q are the first domain's at q @ q_map."""

    q_map: Array
    # [view, basis, 3, 3]. A view sees Σ_i views[view, i] S_i; their intensities are summed.
    views: Array
    share: float = 1.0  # of the sample


def first_domain(model: Hamiltonian, site_g: Array) -> Domains:
    return Domains(q_map=np.eye(model.lattice.dimension), views=site_g[None] / 2)


def crystal_domains(model: Hamiltonian, site_g: Array) -> list[Domains]:
    """One entry for each way of moving q, the identity first. Many may give the same lines."""
    classes: dict[bytes, tuple[Array, list[Array]]] = {}
    for each in symmetries(model):
        q_map = each.rotation.T * (-1 if each.reverses_time else 1)
        classes.setdefault(q_map.tobytes(), (q_map, []))[1].append(_view(each, site_g))
    return [
        Domains(q_map=q_map, views=_averaged(model, views), share=1 / len(classes))
        for q_map, views in classes.values()
    ]


def powder_domains(model: Hamiltonian, site_g: Array) -> Domains:
    """In a powder, each domain's grains may be turned back until its q is the first's."""
    views = [each.cartesian.T @ _view(each, site_g) for each in symmetries(model)]
    return Domains(q_map=np.eye(model.lattice.dimension), views=_averaged(model, views))


def _view(symmetry: Symmetry, site_g: Array) -> Array:
    return site_g[symmetry.sites] @ symmetry.spin / 2


def _averaged(model: Hamiltonian, views: list[Array]) -> Array:
    """The fewest views whose summed intensity is the mean over these, and over free rotations."""
    turned = np.array(views)[:, None] @ spin_turns(model)[:, None]
    rows = turned.reshape(-1, views[0].size)
    _, sizes, directions = np.linalg.svd(rows / np.sqrt(len(rows)), full_matrices=False)
    kept = sizes >= 1e-7 * sizes[0]
    return (sizes[:, None] * directions)[kept].reshape(-1, *views[0].shape)
