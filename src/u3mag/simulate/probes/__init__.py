"""What a study measures while it samples, beyond the energy and the uniform moments."""
