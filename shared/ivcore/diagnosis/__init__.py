"""Records to a verdict. Rule: it sees records, never points."""
