"""One self-contained HTML page about a module, a site or a stress test."""
