"""Our value, with its error, for each claim of config/claims.yaml."""
