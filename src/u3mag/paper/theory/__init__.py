"""The paper's closed forms and mean-field theory."""
