"""Exact diagonalisation of a small box: whole, or by the Lanczos method."""
