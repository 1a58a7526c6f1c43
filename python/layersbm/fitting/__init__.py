"""`fit`, `score`, `select` and `compare`: check the options, run the searches, wrap the result."""
