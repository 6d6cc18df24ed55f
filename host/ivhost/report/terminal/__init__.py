"""Results printed for people. Nothing here loads a heavy library, so quick commands stay quick."""
