"""Drawing that the sweeps of several sections share."""
