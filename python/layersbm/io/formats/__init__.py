"""A reader for each format. Each returns a `Given`, and is imported when it is needed."""
