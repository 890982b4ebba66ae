# The paper's ferroquadrupole with vacancies, which lower its peak of heat capacity and broaden it.
seed: 1
lattice: triangular
hamiltonian:  # Σ S·J·S + K (S·S)² + Σ S·D·S − h·S
  bonds:
    - {shell: 1, biquadratic: -1}
disorder: {vacancies: x, realisations: 4}
sweep: {x: [0, 0.1, 0.2, 0.3]}
thermodynamics:
  size: 15
  temperatures: {from: 0.15, to: 0.525, count: 16}
  steps: 3000
