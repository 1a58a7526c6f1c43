"""Results for other tools. Each module is imported when it is needed."""
