"""Stage, meter, guards, shutdown and tracking.

Rule: it runs with the stage on, so integers only, no allocation and no flash.
"""
