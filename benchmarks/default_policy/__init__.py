"""`auto`, `tuned` and `noise_aware` beside the optimum and the published policies."""
