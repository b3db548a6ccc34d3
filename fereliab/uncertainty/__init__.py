"""Distributions, designs, surrogates, reliability and Bayesian updates."""
