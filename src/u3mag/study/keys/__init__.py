"""Keys that several sections share."""
