"""Linked-cluster expansions, for thermodynamics on the infinite lattice."""
