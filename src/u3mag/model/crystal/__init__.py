"""Crystals: CIF files, space groups, and what they allow on each site and bond."""
