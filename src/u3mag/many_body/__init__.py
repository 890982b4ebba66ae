"""The quantum mechanics of a Hamiltonian: diagonalisation, Monte Carlo and linked clusters."""
