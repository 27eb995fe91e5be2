"""Speed, memory and quality, each measured beside its peer in one run."""
