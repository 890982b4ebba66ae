"""The jobs of each figure."""
