"""A section's figure when its parameters are swept. `scalars` serves those that have none here."""
