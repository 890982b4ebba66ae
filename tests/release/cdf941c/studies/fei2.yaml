# FeI₂, where single-ion bound states mix with magnons. Model: Bai et al., Nature Physics 17, 467.
seed: 1
units: {energy: meV, temperature: K, field: T}
lattice:  # in ångström
  vectors: [[4.05012, 0, 0], [-2.02506, 3.507506808375, 0], [0, 0, 6.75214]]
  sites: [[0, 0, 0]]
hamiltonian:
  single_ion: [0, 0, -2.165]
  bonds:
    # Nearest neighbours: one matrix, turned by 120° and 240°.
    - cell: [1, 0, 0]
      exchange: [[-0.397, 0, 0], [0, -0.075, -0.261], [0, -0.261, -0.236]]
    - cell: [0, 1, 0]
      exchange:
        - [-0.1555, 0.139430090009, 0.226032630388]
        - [0.139430090009, -0.3165, 0.1305]
        - [0.226032630388, 0.1305, -0.236]
    - cell: [-1, -1, 0]
      exchange:
        - [-0.1555, -0.139430090009, -0.226032630388]
        - [-0.139430090009, -0.3165, 0.1305]
        - [-0.226032630388, 0.1305, -0.236]
    # Shells go by distance, so those within and between the layers alternate.
    - {shell: 2, exchange: [0.037, 0.037, -0.036]}  # straight up
    - {shell: 3, exchange: [0.026, 0.026, 0.113]}  # second neighbours in a layer
    - {shell: 4, exchange: [0.013, 0.013, 0.051]}  # first neighbours in the next layer
    - {shell: 5, exchange: [0.166, 0.166, 0.211]}  # third neighbours in a layer
    # Only three of the six second neighbours in the next layer are coupled.
    - {cell: [1, 2, 1], exchange: &next_layer [0.068, 0.068, 0.073]}
    - {cell: [-2, -1, 1], exchange: *next_layer}
    - {cell: [1, -1, 1], exchange: *next_layer}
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
