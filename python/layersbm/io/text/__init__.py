"""Text files: from bytes to lines, to cells, to a table."""
