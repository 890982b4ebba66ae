"""Raw and corrected spectra in the channels S, Q and A, and the neutron intensity."""
