"""A model written as linear programs, and the plans that solve them."""
