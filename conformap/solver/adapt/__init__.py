"""Plan, fit, estimate the error, and refine until it is small enough."""
