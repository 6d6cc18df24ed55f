"""Records, flags and the wire format. Rule: integers, and fields are only ever appended."""
