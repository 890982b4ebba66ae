# NiO, from a CIF. Couplings: Hutchings and Samuelsen, Phys. Rev. B 6, 3447.
seed: 1
units: meV
crystal: {cif: NiO.cif, ion: Ni2+}  # `u3mag describe NiO.cif` lists its bonds
hamiltonian:
  bonds:
    - {from: [0, 0, 0], to: [1/2, 1/2, 0], exchange: -1.37}
    - {from: [0, 0, 0], to: [1, 0, 0], exchange: 19.01}  # through an oxygen
flavour_waves:
  # These couplings leave four cubic antiferromagnets free to turn. NiO locks them into
  # ferromagnetic (111) sheets, with the spins in the sheets.
  cell: [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
  start:
    - {at: [0, 0, 0], dipole: &up [1, 1, -2]}
    - {at: [1/2, -1/2, 0], dipole: *up}
    - {at: [1/2, 0, -1/2], dipole: *up}
    - {at: [0, 1/2, -1/2], dipole: *up}
    - {at: [1, 0, 0], dipole: &down [-1, -1, 2]}
    - {at: [1/2, 1/2, 0], dipole: *down}
    - {at: [1/2, 0, 1/2], dipole: *down}
    - {at: [0, 1/2, 1/2], dipole: *down}
  domains: all
  path: [G, X, W, L, G, K]
  resolution: 4
