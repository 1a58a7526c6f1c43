"""What the user and the data say of layers and repeats, before any search."""
