"""One case a module: a docstring, `run(site)`, and optionally `MACHINE` and `BY_DEFAULT`."""
