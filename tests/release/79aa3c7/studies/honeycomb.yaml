# A lattice with a basis: a honeycomb ferromagnet with Kitaev exchange, in a field along (1, 1, 1).
seed: 1
lattice: honeycomb  # site 0 at the origin, site 1 at (1/3, 1/3)
hamiltonian:
  bonds:  # the x, y and z bonds
    - {sites: [0, 1], cell: [0, 0], exchange: [-1.6, -1, -1]}
    - {sites: [0, 1], cell: [-1, 0], exchange: [-1, -1.6, -1]}
    - {sites: [0, 1], cell: [0, -1], exchange: [-1, -1, -1.6]}
  field: [0.3, 0.3, 0.3]
thermodynamics:
  size: 18
  temperatures: {from: 0.05, to: 1.55, count: 16}
  steps: 1e4
# The path leaves the first zone: at (1, 1) the weights are not those of Γ.
dynamics: {size: 36, temperatures: 0.02, path: [G, K, M, [1, 1]], resolution: 0.25, trajectories: 32}
flavour_waves: {path: [G, K, M, [1, 1]]}
