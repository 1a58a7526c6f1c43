"""The search for groups that change from bin to bin."""
