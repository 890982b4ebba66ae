# The ferroquadrupole's Z₂ vortices in equilibrium, beside its heat capacity.
seed: 1
lattice: triangular
hamiltonian:  # Σ S·J·S + K (S·S)² + Σ S·D·S − h·S
  bonds:
    - {shell: 1, biquadratic: -1}
thermodynamics:
  size: 36
  temperatures: [0.3, 0.34, {from: 0.37, to: 0.47, count: 11}, 0.5, 0.55, 0.6]
  steps: 2e4
