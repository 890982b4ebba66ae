"""Synthetic measurements of an easy-axis ferromagnetic chain, made without u3mag. Its one-magnon
spectrum is exact in closed form, and χ is that of a ring of six ions, diagonalised.

Run this file to write the tables of the example `joint_fit`.
"""

from functools import cache, reduce
from pathlib import Path

import numpy as np
import pandas as pd

TRUTH = J, D, G = -1.0, -0.5, 2.2  # meV, meV and 1
MAGNETON, BOLTZMANN, GHZ = 0.05788381806, 0.08617333262, 4.135667696e-3  # in meV
FWHM = 0.4
RING = 6  # above 35 K its χ is the chain's to 0.1%


def magnon(h, field, j=J, d=D, g=G):
    return -2 * j * (1 - np.cos(2 * np.pi * h)) - d + g * MAGNETON * field


def resonances(rng, fields=(3, 3, 6), error=2.0):
    lines = rng.normal(magnon(0, np.array(fields)) / GHZ, error)
    return {"B (T)": fields, "frequency (GHz)": lines, "error": 0 * lines + error}


def scans(rng, h, energy, field, scale, background, width=0.1, kelvin=0.0, noise=0.3):
    """With Q across the moments, neutrons see half of the magnon's weight, which is (g/2)²."""
    h, energy = (x.ravel() for x in np.meshgrid(h, energy, indexing="ij"))
    omega = magnon(h[:, None] + width * ((np.arange(400) + 0.5) / 400 - 0.5), field)
    bose = 1 / np.expm1(omega / (BOLTZMANN * kelvin)) if kelvin else 0
    sigma = FWHM / np.sqrt(8 * np.log(2))
    loss, gain = (np.exp(-(((energy[:, None] - s * omega) / sigma) ** 2) / 2) for s in (1, -1))
    lines = np.mean((1 + bose) * loss + bose * gain, axis=1) / (sigma * np.sqrt(2 * np.pi))
    counts = rng.normal(scale * G**2 / 8 * lines + background, noise)
    return {"h": h, "energy (meV)": energy, "intensity": counts, "error": 0 * h + noise}


@cache
def _ring():
    """Its levels, and the squared matrix elements of the total spin, averaged over directions."""
    up, z = np.sqrt(2) * np.eye(3, k=1), np.diag([1.0, 0, -1])

    def on(site, operator):
        return reduce(np.kron, [operator if k == site % RING else np.eye(3) for k in range(RING)])

    hamiltonian = sum(
        J * (on(k, z) @ on(k + 1, z) + on(k, up) @ on(k + 1, up.T)) + D * on(k, z @ z)
        for k in range(RING)
    )
    flips = hamiltonian - np.diag(np.diag(hamiltonian))
    levels, states = np.linalg.eigh(hamiltonian + (flips.T - flips) / 2)
    along, across = (
        states.T @ sum(on(k, spin) for k in range(RING)) @ states for spin in (z, (up + up.T) / 2)
    )
    return levels - levels[0], (along**2 + 2 * across**2) / 3


@cache
def powder_susceptibility(kelvin):
    """Kubo's sum, in emu/mol."""
    (levels, squares), thermal = _ring(), BOLTZMANN * kelvin
    weights, gaps = np.exp(-levels / thermal), (levels - levels[:, None]) / thermal + 1e-12
    response = weights @ (squares * -np.expm1(-gaps) / gaps).sum(axis=1) / weights.sum()
    return 0.558493941 * G**2 * MAGNETON * response / (thermal * RING)


def susceptibility(rng, share=0.005, background=-2e-4):
    kelvin = np.geomspace(35, 300, 20).round(1)
    exact = np.array([powder_susceptibility(each) for each in kelvin]) + background
    values = rng.normal(exact, share * exact)
    return {"T (K)": kelvin, "chi (emu/mol)": values, "error": share * exact}


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    tables = {
        "0T": scans(rng, [0.25], np.linspace(1, 4, 31), 0, 30, 2, kelvin=1.5, noise=0.5),
        "6T": scans(rng, np.linspace(0.1, 0.5, 33), [3.5], 6, 25, 3, kelvin=1.5, noise=0.5),
        "esr": resonances(rng, (0, 3, 6, 9, 12), 3.0),
        "chi": susceptibility(rng),
    }
    note = (
        f"# SYNTHETIC, not measured: J = {J} meV, D = {D} meV and g = {G}, with Gaussian noise.\n"
    )
    for name, table in tables.items():
        path = Path(__file__).parents[1] / f"config/studies/synthetic_{name}.csv"
        path.write_text(note + pd.DataFrame(table).to_csv(index=False, float_format="%.5g"))
