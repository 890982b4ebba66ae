"""The values of named parameters that best fit measured peaks or intensities, with errors."""
