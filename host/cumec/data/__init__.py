"""Files and their contents: recordings, other instruments' tables, units and the site file."""
