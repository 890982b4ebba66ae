# A magnet whose easy plane is so strong that each ion rests in its state |0⟩, with no dipole.
# A field along z closes the gap at 4.5 T and induces antiferromagnetic order across z, up to
# saturation at 13 T. NiCl₂·4SC(NH₂)₂ is the best-known magnet of this kind.
units: meV
lattice: cubic
parameters: {J: 0.05, D: 0.9, B: 0}
hamiltonian:
  bonds: [{shell: 1, exchange: J}]
  single_ion: [0, 0, D]
  field: [0, 0, B]
sweep:
  B: {from: 0, to: 16, count: 25}
ground_state: {cell: auto}
thermodynamics:
  size: 8
  temperatures: {from: 0.04, to: 0.64, count: 16}
  steps: 4000
