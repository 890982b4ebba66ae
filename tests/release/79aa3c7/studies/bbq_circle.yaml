# The paper's circle, J1 = cos θ and J2 = sin θ, in a field. The row h = 0 is its Fig. 2, and the
# field opens plateaus at 1/3 and 2/3 of the full magnetisation.
lattice: triangular
parameters: {theta: 0, h: 0}  # theta is θ/π
hamiltonian:
  bonds:
    - {shell: 1, exchange: cos(pi * theta), biquadratic: sin(pi * theta)}
  field: [0, 0, h]
sweep:  # the angles avoid 0 and 1/2, where many states are degenerate
  theta: {from: -0.985, to: 0.975, count: 50}
  h: {from: 0, to: 9.8, count: 50}
ground_state: {cell: [[1, 1], [-1, 2]]}  # three sites hold every order of this model
