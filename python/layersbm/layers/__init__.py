"""Layers and their bins: priors, the search for bins, and the choice between models."""
