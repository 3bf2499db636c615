"""From files and a site to a result: one module for each method."""
