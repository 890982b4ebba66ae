"""The simulations that only the paper makes, and their kernels."""
