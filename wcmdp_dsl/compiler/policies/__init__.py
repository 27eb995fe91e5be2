"""The compile half of each policy, one to a file: its `OPTIONS`, and `prepare(relaxation, options)`."""
