# A small sweep. `stored` holds what the release made of it.
lattice: square
sweep: {B: [1, 2]}
hamiltonian: {bonds: [{shell: 1, exchange: -1}], field: [0, 0, B]}
thermodynamics: {size: 4, temperatures: 0.5, q: [0, 0], start: random, steps: 64, replicas: 1}
