"""The search for bins: their prior, where it begins, and its turns with the search for groups."""
