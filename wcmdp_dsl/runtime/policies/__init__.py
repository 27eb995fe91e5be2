"""The runtime half of each policy, one to a file, and the parts that several of them share."""
