# The CP² skyrmion liquid of Zhang et al., with the values of Sunny.jl's example: skyrmions of both
# signs, in a background of |0⟩.
seed: 1
lattice: triangular
hamiltonian:  # Σ S·J·S + K (S·S)² + Σ S·D·S − h·S
  bonds:
    - {shell: 1, exchange: [-1, -1, -2.6]}
    - {shell: 2, exchange: [0.618034, 0.618034, 1.606888]}
  single_ion: [0, 0, 19]
  field: [0, 0, 15.5]
quench:
  size: 40
  temperature: 0
  damping: 0.05
  times: {from: 0.5, to: 256, count: 37, spacing: log}
  runs: 8
