"""From observations to a force: the likelihoods, the priors, and the sampling."""
