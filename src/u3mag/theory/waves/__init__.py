"""The parts of flavour-wave theory: the solver, and what a spectrometer makes of its lines."""
