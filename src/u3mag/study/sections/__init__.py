"""A folder for each section of a study, with its keys, planning, summary and plots."""
