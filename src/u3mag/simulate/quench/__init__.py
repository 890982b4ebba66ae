"""Damped dynamics in a heat bath, from a start out of equilibrium."""
