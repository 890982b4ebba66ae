"""The figures of `dynamics`. A module's docstring is its figure's caption."""
