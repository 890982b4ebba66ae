"""The Langevin kernel against its plain twin, on every way of cutting a lattice."""

from dataclasses import replace

import numpy as np
import plain_numpy as plain
import pytest
from helpers import random_model

from u3mag.kernels.langevin import CUBIC, LINEAR
from u3mag.model.algebra import random_states
from u3mag.model.hamiltonian import Bond
from u3mag.simulate.quench.propagator import DampedPropagator
from u3mag.simulate.quench.spec import Bath
from u3mag.simulate.quench.tiling import best_tiling, tiling

STEP, STEPS = 0.03, 3


def model_on(lattice, seed):
    """With a term for each site, and a bond that reaches past the next cell."""
    model, rng = random_model(seed, lattice), np.random.default_rng(seed)
    far = Bond((0, 1), (2, -1, 1)[: model.lattice.dimension], rng.normal(0, 0.3, (3, 3)).tolist())
    zeeman = rng.normal(size=(model.lattice.basis, 3)).tolist()
    return replace(model, bonds=[*model.bonds, far], zeeman=zeeman)


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.long
def test_any_size_in_any_blocks_moves_as_the_twin(seed):
    rng = np.random.default_rng(seed)
    model = model_on(["honeycomb", "kagome", "diamond"][seed % 3], seed)
    dimension, temperature = model.lattice.dimension, 0.4 * (seed % 2)
    size = rng.integers(2, 8, dimension).tolist()
    blocks = (2 ** rng.multinomial(rng.integers(4), [1 / dimension] * dimension)).tolist()
    cut, bath = tiling(model, size, "float64", blocks), Bath(0.3, temperature)
    mover = DampedPropagator(model, bath, cut, "float64")
    states = random_states(rng, cut.batch, *size, model.lattice.basis)
    mover.load(states, [seed])
    streams = [plain.Xoshiro(lane) for lane in mover.arrays["streams"].T]

    def uniforms():
        drawn = np.array([lane.uniform(6 * cut.rows).reshape(-1, 6) for lane in streams])
        by_site = mover.layout.unpack(drawn.transpose(1, 2, 0))
        return np.ascontiguousarray(by_site[-1, *map(slice, size)])

    mover.advance(STEPS, STEP)
    expected = plain.langevin_steps(
        model, states[-1], bath.damping, bath.diffusion * STEP, STEP, STEPS, uniforms
    )
    assert np.abs(mover.states()[-1] - expected).max() < 1e-11


def test_the_noise_has_a_gaussians_first_moments():
    x, weights = np.polynomial.legendre.leggauss(8)
    noise = LINEAR * x / 2 + CUBIC * (x / 2) ** 3
    assert [weights @ noise**k / 2 for k in range(1, 6)] == pytest.approx([0, 1, 0, 3, 0])


@pytest.mark.parametrize("size", [[128, 128], [127, 127], [1009, 3]])
@pytest.mark.parametrize("precision", ["float32", "float64"])
def test_one_large_run_fills_the_lanes(size, precision):
    cut = best_tiling(random_model(0), size, precision, runs=1)
    assert cut.batch == 1
    assert np.prod(cut.padded) < 1.1 * np.prod(size)
