"""Linear flavour waves: the solver, and what a spectrometer makes of its lines."""
