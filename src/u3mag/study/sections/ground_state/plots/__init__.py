"""The figures of `ground_state`. A module's docstring is its figure's caption."""
