"""A study's magnet: its keys, and the model that they describe."""
