"""Objects, journal and catalog, and the commit that changes them."""
