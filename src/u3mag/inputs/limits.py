"""Limits on input, far above real use. They are listed in docs/config.md."""

FILE_BYTES = 1_000_000
CIF_BYTES = 20_000_000
NESTING = 16
VALUES = 100_000
EXPRESSION = 300  # characters
NAME = 40
SWEPT = 3
POINTS = 50_000
SITES = 20_000_000
BASIS = 64
MAGNETIC_SITES = 128
BONDS = 2_000
SHELL = 30
BOND_REACH = 1_000
TEMPERATURES = 1_000
WAVEVECTORS = 10_000
ENERGIES = 10_000
INTENSITIES = 10**8  # wave vectors × energies
REPLICAS = 4_096
TRAJECTORIES = 100_000
TIME_SAMPLES = 1_000_000
TABLE_BYTES = 20_000_000
TABLE_ROWS = 100_000
STEPS = 10**10
MAGNITUDE = 1e6  # of a coupling or temperature; float32 must hold the cube of a local field
