# Fit the couplings of LuVO₃ to its measured magnons. The data's source is named in luvo3.csv.
units: meV
lattice:  # in ångström
  vectors: [[5.2821, 0, 0], [0, 5.6144, 0], [0, 0, 7.5283]]
  sites: [[1/2, 0, 0], [0, 1/2, 0], [1/2, 0, 1/2], [0, 1/2, 1/2]]
parameters: {Jab: 3, Jc: 3, Dx: 1, Dy: 0.1}  # where the fit starts
hamiltonian:
  bonds:
    - {shell: 1, exchange: Jc}  # two neighbours along c
    - {shell: 2, exchange: Jab}  # four in the plane
  single_ion: [Dx, Dy, 0]  # so the moments lie along z
fit:
  data: luvo3.csv
  vary: [Jab, Jc, Dx, Dy]
  # Energies cannot tell which axis is the hardest or the easiest; these bounds choose x and z.
  bounds: {Dx: [0.7, 5], Dy: [0, 0.7]}
