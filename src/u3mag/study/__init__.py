"""A user's own model: reading its file, and planning and drawing its sections."""
