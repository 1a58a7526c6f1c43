"""Sample groups and cuts from the posterior, and sum the draws up."""
