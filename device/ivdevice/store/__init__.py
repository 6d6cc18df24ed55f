"""Documents, log and settings in flash. Rule: it writes only with the stage off."""
