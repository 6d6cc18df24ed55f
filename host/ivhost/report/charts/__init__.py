"""Figures, for `--plot` and for the page. Every file here loads matplotlib, so import them late."""
