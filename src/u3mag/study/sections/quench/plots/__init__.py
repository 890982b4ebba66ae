"""The figures of `quench`. A module's docstring is its figure's caption."""
