# The spiral of NiGa2S4, at its exact pitch. Couplings: Stock et al., arXiv:1006.3238, who find
# short-range order at (0.155, 0.155). Flavour waves take that order to be of long range.
units: meV
lattice:
  vectors: [[3.62, 0], [-1.81, 3.135012]]
  points: {K: [1/3, 1/3], M: [1/2, 0]}
ion: Ni2+
hamiltonian:
  bonds:
    - {shell: 1, exchange: -0.98}
    - {shell: 3, exchange: 2.8}
flavour_waves:
  cell: spiral
  domains: all
  path: [G, K, M, G]
  resolution: 0.4
