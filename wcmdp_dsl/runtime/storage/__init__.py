"""The stored formats: a controller's directory, and the memory that it keeps between calls."""
