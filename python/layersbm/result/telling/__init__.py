"""What the groups are and what changed, as tables and as sentences."""
