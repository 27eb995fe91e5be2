"""Model weakly coupled Markov decision processes, and compile them to controllers."""
