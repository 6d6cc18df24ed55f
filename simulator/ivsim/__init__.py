"""The simulator: a module, its weather and the board, for the unchanged firmware to run on."""
