"""Drawing that several sections share."""
