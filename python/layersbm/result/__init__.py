"""What a search hands back: a `Fit`, a `Ranking`, their tables and their summaries."""
