"""From the random inputs to quantiles, probabilities and sensitivities."""
