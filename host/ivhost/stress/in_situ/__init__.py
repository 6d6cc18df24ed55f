"""Power loss from the dark curves of a chamber run. `power_loss.py` is the entry."""
