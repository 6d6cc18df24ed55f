"""What runs the firmware: a simulated Pico, and an emulated one. Rule: the firmware runs unchanged."""
