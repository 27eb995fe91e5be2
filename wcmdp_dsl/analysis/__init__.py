"""What can be said of a model before it is run: indices, exact optima and diagnostics."""
