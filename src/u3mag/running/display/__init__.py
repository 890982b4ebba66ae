"""What a run shows: one live display or a few lines, and then what matters."""
