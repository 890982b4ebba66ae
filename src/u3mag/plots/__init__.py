"""The style and the drawing that both wings share."""
