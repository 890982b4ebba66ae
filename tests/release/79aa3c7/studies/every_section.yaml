# A small study with every section of this release. `stored` holds what the release made of it.
seed: 3
units: meV
lattice: {vectors: [[4, 0], [0, 5]], sites: [[0, 0]]}
parameters: {J: -1, B: 1}
hamiltonian:
  bonds: [{shell: 1, exchange: J, biquadratic: -0.1}, {shell: 2, exchange: [-0.2, -0.2, -0.3]}]
  single_ion: [0, 0, -0.5]
  field: [0, 0, B]
ground_state: {cell: [[1, 0], [0, 1]]}
flavour_waves: {cell: [[1, 0], [0, 1]], q: [[0.1, 0.2], [0.5, 0]]}
thermodynamics: {size: 4, temperatures: [2, 9], q: [0, 0], start: random, steps: 512, replicas: 2}
dynamics: {size: 4, temperatures: 0.1, q: [0.5, 0], start: random, trajectories: 2, resolution: 1}
quench: {size: 4, start: {dipole: [1, 0, 1]}, temperature: 0, damping: 0.1, times: [0.5, 1], runs: 1}
fit:
  data: {h: [0.1, 0.3, 0.5], k: [0, 0, 0], energy: [1.3, 3.9, 5.6], error: [0.1, 0.1, 0.1]}
  vary: [J]
  starts: 1
