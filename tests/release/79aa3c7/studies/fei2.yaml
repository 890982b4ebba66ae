# FeI₂, where single-ion bound states mix with magnons. Model: Bai et al., Nature Physics 17, 467.
seed: 1
units: {energy: meV, temperature: K, field: T}
crystal:  # `u3mag describe fei2.yaml` lists its classes of bond
  space_group: P -3 m 1
  cell: {a: 4.05012, c: 6.75214}
  sites: [[0, 0, 0]]
hamiltonian:
  single_ion: [0, 0, -2.165]
  bonds:  # one of each class; the group turns its matrix for the others
    - from: [0, 0, 0]
      to: [1, 0, 0]
      exchange: [[-0.397, 0, 0], [0, -0.075, -0.261], [0, -0.261, -0.236]]
    - {from: [0, 0, 0], to: [1, 2, 0], exchange: [0.026, 0.026, 0.113]}
    - {from: [0, 0, 0], to: [2, 0, 0], exchange: [0.166, 0.166, 0.211]}
    - {from: [0, 0, 0], to: [0, 0, 1], exchange: [0.037, 0.037, -0.036]}
    - {from: [0, 0, 0], to: [1, 0, 1], exchange: [0.013, 0.013, 0.051]}
    - {from: [0, 0, 0], to: [1, 2, 1], exchange: [0.068, 0.068, 0.073]}
    # The seventh class, to [1, 2, -1], is as long as the last, but is not coupled.
form_factor: [0.0263, 34.9597, 0.3668, 15.9435, 0.6188, 5.5935, -0.0119]  # Fe²⁺, ⟨j0⟩
flavour_waves:
  cell: [[1, 0, 0], [0, 1, 1], [0, -2, 2]]
  path: [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 0]]
dynamics:
  size: [24, 24, 4]
  temperatures: 0.2
  path: [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 0]]
  resolution: 0.15
  trajectories: 16
