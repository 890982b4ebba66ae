# Every key that a study of release 0.1.0 could have, apart from those in its examples.
seed: 3
precision: float64
units: meV
lattice: {vectors: [[4, 0], [0, 5]], sites: [[0, 0], [1/2, 1/2]], points: {X: [1/2, 0]}}
hamiltonian:
  bonds:
    - {shell: 1, exchange: -1, biquadratic: -0.1}
    - {sites: [0, 0], cell: [1, 0], exchange: [-0.1, -0.1, -0.2]}
  single_ion: [[0, 0, 0], [0, 0, 0], [0, 0, -0.5]]
  field: [0, 0, 1]
g_factor: [2, 2, 2.2]
form_factor: [0.0163, 35.883, 0.3916, 13.223, 0.6052, 4.339, -0.0133]
thermodynamics:
  size: [4, 4]
  temperatures: {from: 1, to: 4, count: 2, spacing: log}
  q: [[0, 0], [1/2, 0]]
  start: random
  annealing: 100
  thermalisation: 100
  update: metropolis_4d
  overrelaxation: 1
  steps: 256
  replicas: 2
  exchange_interval: 5
dynamics:
  size: 4
  temperatures: 0.1
  path: [G, X]
  start: ordered
  trajectories: 2
  spacing: 10
  resolution: 1
  time_step: 0.02
  steps_per_sample: 5
  samples: 200
  integrator: rk4
flavour_waves: {cell: [[1, 0], [0, 1]], q: [0.1, 0.2]}
