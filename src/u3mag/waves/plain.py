"""Colpa's method (Physica A 93, 327) in numpy: the kernel's twin, and its fallback."""

import numpy as np
import scipy.linalg

from u3mag.model.algebra import Array
from u3mag.model.scattering import transverse
from u3mag.order.ground_state import OrderedState
from u3mag.waves.probes import Probes

_FLOOR = 1e-10  # the least stiffness, over the energy scale: it makes a Goldstone mode definite


def plain_poles(
    state: OrderedState, probes: Probes, q: Array, momentum: Array, kept: slice
) -> tuple[Array, Array]:
    """ω [q, pole] and weights [kind, q, pole] of the `kept` among the ascending poles."""
    pieces = min(len(q), 1 + len(q) * state.cell.sites**2 // 50_000)  # of tens of megabytes
    chunks = zip(np.array_split(q, pieces), np.array_split(transverse(momentum, None), pieces))
    omega, weights = zip(*(_poles(state, probes, *chunk, kept) for chunk in chunks))
    return np.concatenate(omega), np.concatenate(weights).transpose(2, 0, 1)


def _poles(
    state: OrderedState, probes: Probes, q: Array, normal: Array, kept: slice
) -> tuple[Array, Array]:
    """A Goldstone mode shows itself by depending on the floor, and its energy is then zero."""
    stiffness, axes = _eigh(state.hessian(q))
    floor = _FLOOR * state.cell.scale
    omega, weights = _colpa(state, probes, np.maximum(stiffness, floor), axes, normal, kept)
    soft = stiffness[:, 0] < floor
    if soft.any():
        raised = np.maximum(stiffness[soft], 16 * floor)
        other_omega, other_weights = _colpa(state, probes, raised, axes[soft], normal[soft], kept)
        goldstone = np.abs(other_omega) > 2 * np.abs(omega[soft])
        diverges = ~np.isclose(other_weights, weights[soft], rtol=0.1, atol=0) & probes.finite
        omega[soft] = np.where(goldstone, 0.0, omega[soft])
        weights[soft] = np.where(goldstone[..., None] & diverges, 0.0, weights[soft])
    return omega, weights


def _colpa(
    state: OrderedState, probes: Probes, stiffness: Array, axes: Array, normal: Array, kept: slice
) -> tuple[Array, Array]:
    """With H = K†K, the eigenvectors U of KσK† give the Bogoliubov modes σK†U/√|ω|."""
    sites = state.cell.sites
    signs = np.repeat([1, -1], 2 * sites)[:, None]
    root = axes * np.sqrt(stiffness)[:, None, :]  # K†
    omega, vectors = _eigh(root.conj().mT @ (signs * root))
    omega = omega[:, kept]
    modes = (signs * root @ vectors[:, :, kept] / np.sqrt(np.abs(omega))[:, None, :]).mT
    channels = np.abs(modes @ probes.rows / np.sqrt(sites)) ** 2 @ probes.channels.T
    seen = modes[:, None] @ probes.triples.mT / np.sqrt(sites) @ normal[:, None].mT
    weights = np.concatenate([channels, np.sum(np.abs(seen) ** 2, axis=(1, 3))[..., None]], axis=-1)
    degenerate = np.isclose(omega[:, :, None], omega[:, None, :], 1e-9, 1e-13 * state.cell.scale)
    return omega, degenerate @ weights / degenerate.sum(axis=-1, keepdims=True)


def _eigh(matrices: Array) -> tuple[Array, Array]:
    """Divide and conquer, numpy's method, fails on a rare matrix with many equal eigenvalues."""
    try:
        return np.linalg.eigh(matrices)
    except np.linalg.LinAlgError:
        values, vectors = zip(*(scipy.linalg.eigh(matrix, driver="ev") for matrix in matrices))
        return np.array(values), np.array(vectors)
