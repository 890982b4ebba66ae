"""What several sections share as they check their keys and add their jobs."""
