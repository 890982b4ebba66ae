# Three-sublattice antiferroquadrupolar order: directors along x, y and z, and no dipoles.
seed: 1
lattice: triangular
hamiltonian:
  bonds:
    - {shell: 1, exchange: 0.5, biquadratic: 1}
thermodynamics:  # sizes are multiples of 3, so that the order fits
  size: 24
  temperatures: {from: 0.02, to: 0.32, count: 16}
  steps: 2e4
dynamics: {size: 48, temperatures: 0.01, path: [G, K, M, G], resolution: 0.12, trajectories: 32}
flavour_waves: {cell: [[1, 1], [-1, 2]], path: [G, K, M, G]}
