"""Results on disk: the file format (docs/file-format.md), and checkpoints."""
