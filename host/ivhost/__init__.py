"""The host tool. Programs start from `ivhost.api`."""
