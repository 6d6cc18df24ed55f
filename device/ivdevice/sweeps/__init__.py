"""The light sweep, the dark sweep and the self-test. Rule: the stage moves only through `power`."""
