"""The drawing of each figure."""
