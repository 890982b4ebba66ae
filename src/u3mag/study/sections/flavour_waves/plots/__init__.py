"""The figures of `flavour_waves`. A module's docstring is its figure's caption."""
