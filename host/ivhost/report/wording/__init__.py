"""Results as plain text, which the terminal and the page share. No markup and no colour."""
