"""Schedule, baseline, standing verdict and chamber runs. Rule: it decides, and touches no pin."""
