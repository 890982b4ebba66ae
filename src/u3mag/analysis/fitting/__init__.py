"""Fit the parameters of a model to measured peaks or intensities."""
