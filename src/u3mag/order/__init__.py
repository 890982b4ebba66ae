"""The search for magnetic order: minimising, stability, and the names of phases."""
