"""The firmware: sweeps, safety, schedule, storage and commands."""
