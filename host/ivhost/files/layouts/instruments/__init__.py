"""One file for each instrument that needs more than its names understood. The reader finds them itself.

Each has `read(source)`, which gives the file's traces, or none if the file is not that instrument's. Most
put the instrument's words into ordinary ones and hand the cells on to a general layout. If the file is
the instrument's but damaged, `read` raises an `IvtracerError` that says how.
"""
