"""The quantum thermodynamics of the study's own Hamiltonian, at true temperatures."""
