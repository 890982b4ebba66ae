"""The figures of `thermodynamics`. A module's docstring is its figure's caption."""
