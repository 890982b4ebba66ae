# The neutron spectrum of the pyrochlore NaCaNi₂F₇, whose Na and Ca lie at random and so give each
# bond its own strength. The couplings are those of `nacani2f7`; their spread is only an example.
seed: 1
units: meV
crystal: {space_group: "F d -3 m:2", cell: {a: 10.3}, sites: [[0, 0, 0]], ion: Ni2+}
hamiltonian:
  bonds:
    - from: [0, 0, 0]
      to: [0, 1/4, 1/4]
      exchange: [[3.2, -0.070, -0.070], [0.070, 3.2, 0.019], [0.070, 0.019, 3.2]]
    - {shell: 2, exchange: -0.025}
disorder: {bonds: 0.1, realisations: 16}
dynamics:
  size: 5
  temperatures: 0.3  # cold, so that the factor ω/T gives the quantum spectrum
  start: random
  annealing: 600
  thermalisation: 300
  path: [[0, 0, 0], [0, 0, 2], [2, 2, 2], [2, 2, 0], [0, 0, 0]]  # through both pinch points
  resolution: 1
  trajectories: 96
