"""Damped dynamics in a heat bath: energy, order, textures and their defects against time."""
