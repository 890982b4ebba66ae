"""The classical ground state: its energy, magnetisation, order and phase."""
