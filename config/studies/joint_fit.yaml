# One Hamiltonian, fitted to two neutron cuts, resonances and a powder's susceptibility.
# The data are synthetic: a ferromagnetic chain with J = -1 meV, D = -0.5 meV and g = 2.2.
units: meV
lattice: {name: chain, a: 3}
parameters: {J: -0.8, D: -0.3, g: 2, B: 0}  # where the fit starts
g_factor: g
hamiltonian:
  bonds: [{shell: 1, exchange: J}]
  single_ion: [0, 0, D]
  field: [0, 0, B]
fit:
  vary: [J, D, g]
  cell: [[1]]
  starts: 2
  resolution: 0.4
  bin: [[0.1]]  # each point of a cut is a mean over this width in h
  data:
    - {file: synthetic_0T.csv, temperature: 1.5}
    - {file: synthetic_6T.csv, temperature: 1.5, with: {B: 6}}
    - synthetic_esr.csv  # its column B sets the field of each row
    - {file: synthetic_chi.csv, direction: powder, background: free}
