# The pyrochlore NaCaNi₂F₇, a spin liquid whose neutron scattering has pinch points at (0, 0, 2)
# and (2, 2, 0). Couplings: Plumb et al., Nature Physics 15, 54, as an example of Sunny.jl has them.
seed: 1
units: meV
crystal: {space_group: "F d -3 m:2", cell: {a: 10.3}, sites: [[0, 0, 0]], ion: Ni2+}
hamiltonian:
  bonds:
    - from: [0, 0, 0]  # the group turns this matrix for the other 47 bonds of the cell
      to: [0, 1/4, 1/4]
      exchange: [[3.2, -0.070, -0.070], [0.070, 3.2, 0.019], [0.070, 0.019, 3.2]]
    - {shell: 2, exchange: -0.025}
thermodynamics:
  size: 6
  temperatures: 1.8
  start: random
  annealing: 300
  thermalisation: 300
  steps: 1000
  plane: {axes: [[1, 1, 0], [0, 0, 1]], extent: [[-4, 4], [-6, 6]]}
