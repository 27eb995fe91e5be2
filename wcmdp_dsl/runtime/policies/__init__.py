"""The runtime half of each policy, one to a file."""
