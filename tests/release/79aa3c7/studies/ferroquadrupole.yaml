# The paper's ferroquadrupole: pure biquadratic coupling on the triangular lattice.
seed: 1
lattice: triangular
hamiltonian:  # Σ S·J·S + K (S·S)² + Σ S·D·S − h·S
  bonds:
    - {shell: 1, exchange: 0, biquadratic: -1}
thermodynamics:  # the heat capacity peaks near T = 0.43
  size: 24
  temperatures: [0.05, 0.15, 0.25, {from: 0.35, to: 0.5, count: 11}, 0.6, 0.8]
  steps: 2e4
dynamics: {size: 48, temperatures: 0.05, path: [G, K, M, G], resolution: 0.2, trajectories: 32}
flavour_waves: {path: [G, K, M, G]}
