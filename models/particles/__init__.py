"""The Bayesian particle model."""
