"""One module for each figure of a study. Its docstring is the figure's caption."""
