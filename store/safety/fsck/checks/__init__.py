"""One check for each invariant. A check returns findings, and changes no archived data."""
