"""Results on disk: the file format (docs/file-format.md), safe writes and checkpoints."""
