"""What runs at decision time. It needs NumPy, and a solver only where the policy solves."""
