"""One small class for each chip, handed its bus."""
