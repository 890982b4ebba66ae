"""The figures of `fit`. A module's docstring is its figure's caption."""
