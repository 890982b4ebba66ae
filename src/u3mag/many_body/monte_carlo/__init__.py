"""Quantum Monte Carlo, for models that conserve a component of the total spin."""
