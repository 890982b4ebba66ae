"""The ground state, its bands with their weights, and what a neutron spectrometer sees of them."""
