"""What each result was made from, and whether a plan may reuse it."""
