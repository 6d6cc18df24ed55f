"""One sweep to its parameters: gates, equations, translation. Rule: plain functions over arrays."""
