# The paper's ferroquadrupole, quenched from infinite temperature. Its Z₂ vortices pair off.
seed: 1
lattice: triangular
hamiltonian:  # Σ S·J·S + K (S·S)² + Σ S·D·S − h·S
  bonds:
    - {shell: 1, biquadratic: -1}
quench:
  size: 128
  temperature: 0
  damping: 0.5
  times: {from: 0.25, to: 200, count: 40, spacing: log}
  runs: 16
