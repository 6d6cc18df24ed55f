"""The HTML report. The templates escape every value, so a user's text stays text."""
