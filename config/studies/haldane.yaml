# A Haldane chain. Flavour waves have no gap, and the true chain has one of 0.41 J = 12.3 K.
# A ring of 12 sites has 14.5 K. Its χ(T) falls to zero on cooling, and the classical one does not.
units: {energy: K}
lattice: {name: chain, a: 5}
hamiltonian:
  bonds:
    - {shell: 1, exchange: 30}
quantum:
  method: exact
  size: 12
  temperatures: [0, {from: 3, to: 150, count: 14, spacing: log}]
  path: [G, X]
  steps: 800
flavour_waves:
  cell: auto
  path: [G, X]
thermodynamics:
  size: 48
  steps: 4000
  temperatures: {from: 3, to: 150, count: 14, spacing: log}
