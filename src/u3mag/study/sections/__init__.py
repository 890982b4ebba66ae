"""One module for each section of a study: its keys, checks, jobs and cost."""
