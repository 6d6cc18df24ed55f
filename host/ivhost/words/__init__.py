"""Records in words and in the keys of --json. Rule: it measures and decides nothing."""
