"""The serial line and its commands. Rule: it never blocks."""
