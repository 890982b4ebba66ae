# A powder of NiPS3, as one honeycomb layer with zigzag order. Exchange: Wildes et al.,
# arXiv:2207.07448. The easy axis is set to give the 7 meV gap of Lançon et al., arXiv:1808.01480.
units: meV
lattice: {name: honeycomb, a: 5.812}
ion: Ni2+
hamiltonian:
  bonds:
    - {shell: 1, exchange: -2.6}
    - {shell: 2, exchange: 0.2}
    - {shell: 3, exchange: 13.5}
  single_ion: [-0.6, 0, 0]
flavour_waves:
  cell: [[1, 0], [0, 2]]
  powder: {from: 0.2, to: 3, count: 100}  # Å⁻¹
  resolution: [[0, 4], [60, 2.5]]  # energy transfer and FWHM, as on a chopper spectrometer
