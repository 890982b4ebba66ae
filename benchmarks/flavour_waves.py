"""Energies and neutron weights beside pyspinw 1.1, if that is installed, and a powder.

Each code is called as a user would call it, on one core. u3mag's time includes its search for the
ground state and its zero-point sums, while pyspinw is handed the structure.
"""

import logging
import os
import time
import warnings
from collections.abc import Iterator
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import xarray as xr
from reference_code import Baseline, Row

import u3mag
from u3mag.model.lattice import Supercell

os.environ["RAYON_NUM_THREADS"] = "1"

COUNT = 100_000
LAYERS = [[5.8, 0, 0], [2.9, 2.9 * 3**0.5, 0], [0, 0, 40]]
HONEYCOMB = [[0, 0, 0], [1 / 3, 1 / 3, 0]]
KAGOME = [[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0]]
ZIGZAG = [-2.6, 0.2, [13.5, 13.5, 13.8]]
# Sites, exchange by shell, single-ion term, magnetic cell. Without a single-ion term, the upper
# bands decouple and the lower ones are pyspinw's.
MAGNETS = {
    "4 sites, collinear": (HONEYCOMB, ZIGZAG, 0, [1, 2, 1]),
    "4 sites, no spin conserved": (HONEYCOMB, ZIGZAG, [0.3, 0, -0.2], [1, 2, 1]),
    "12 sites, collinear": (HONEYCOMB, ZIGZAG, 0, [3, 2, 1]),
    "12 sites, 120°": (KAGOME, [[1, 1, 0.9], 0.2], 0, [2, 2, 1]),
    "12 sites, 120°, all bands coupled": (KAGOME, [1, 0.2], [0, 0, 0.3], [2, 2, 1]),
}


def study(name: str, scale: float = 1.0, **keys: object) -> dict[str, object]:
    sites, exchanges, single_ion, cell = MAGNETS[name]
    bonds = [{"shell": n + 1, "exchange": np.multiply(j, scale)} for n, j in enumerate(exchanges)]
    return {
        "lattice": {"vectors": LAYERS, "sites": sites},
        "hamiltonian": {"bonds": bonds, "single_ion": np.multiply(single_ion, scale)},
        "flavour_waves": {"cell": np.diag(cell), **keys},
    }


def ours(name: str, **keys: object) -> tuple[float, xr.Dataset]:
    """Another model loads the kernels first, so that nothing else is remembered."""
    with warnings.catch_warnings(action="ignore"):  # so few directions cannot converge
        u3mag.flavour_waves(study(name, scale=2, powder=1, resolution=20, directions=16))
    u3mag.flavour_waves(study(name, scale=2, q=np.full((2000, 3), 0.1)))
    began = time.process_time()
    data = u3mag.flavour_waves(study(name, **keys))
    return time.process_time() - began, data


def theirs(name: str, data: xr.Dataset, q: np.ndarray) -> tuple[float, np.ndarray]:
    """The same magnet, with the magnetic cell as its unit cell."""
    import pyspinw
    from pyspinw.exchange import Exchange

    logging.disable(logging.WARNING)
    model, size = u3mag.load_study(study(name)).model, np.array(MAGNETS[name][3])
    supercell, basis = Supercell(np.diag(size)), model.lattice.basis
    places, spins = data["position"].values / size, data["moment"].values[:, :3]
    sites = [pyspinw.Site(*at, *s / np.linalg.norm(s)) for at, s in zip(places % 1, spins)]
    exchanges = []
    for bond in model.bonds:
        for home, cell in enumerate(supercell.cells):
            i = home * basis + bond.sites[0]
            j = supercell.index(cell + bond.cell) * basis + bond.sites[1]
            offset = places[i] % 1 + model.lattice.separation(bond.link) / size - places[j] % 1
            offset = tuple(np.rint(offset).astype(int).tolist())
            exchanges.append(Exchange(sites[i], sites[j], offset, np.array(bond.exchange)))
    ions = [pyspinw.Anisotropy(site, model.site_single_ion[0] / 2) for site in sites]
    unit_cell = pyspinw.UnitCell(*np.linalg.norm(LAYERS, axis=1) * size, gamma=60)
    structure = pyspinw.Structure(sites, unit_cell)
    magnet = pyspinw.Hamiltonian(structure, exchanges, ions if np.any(model.single_ion) else [])
    began = time.process_time()
    energies, _ = magnet.energies_and_intensities(SimpleNamespace(q_points=lambda: q * size))
    return time.process_time() - began, np.sort(np.real(energies))[:, len(sites) :]


def rows(_: Baseline | None) -> Iterator[Row]:
    q = np.random.default_rng(0).uniform(-2, 2, (COUNT, 3))
    for name, (_, _, single_ion, _) in MAGNETS.items():
        seconds, data = ours(name, q=q)
        measured, ratio = f"{1e6 * seconds / COUNT:.3g} µs a q", np.nan
        if find_spec("pyspinw"):
            other, omega = theirs(name, data, q)
            if not np.any(single_ion):
                np.testing.assert_allclose(omega, data["omega"][:, : omega.shape[1]], atol=1e-4)
            measured, ratio = f"{measured}; pyspinw {1e6 * other / COUNT:.3g}", other / seconds
        yield f"flavour waves against pyspinw: {name}", measured, ratio
    for name in list(MAGNETS)[1::3]:
        (first, _), began = ours(name, q=q[:500]), time.process_time()
        u3mag.flavour_waves(study(name, q=q[500:1000]))
        second = time.process_time() - began
        measured = f"{1e3 * second:.3g} ms, after {1e3 * first:.3g} ms"
        yield f"a second call for 500 q, against the first: {name}", measured, first / second
    for name in list(MAGNETS)[:2]:
        seconds, data = ours(name, powder={"from": 0.2, "to": 3, "count": 100}, resolution=4)
        measured = f"{seconds:.2g} s; {float(data['directions'].mean()):,.0f} directions each"
        yield f"a powder of 100 |Q|, against 10 s: {name}", measured, 10 / seconds
