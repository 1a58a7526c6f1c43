"""The Python side of a search: what it is asked, how it is run, watched and stopped."""
