"""All that only the paper uses. `collect` and `draw` list each figure by its number."""
