"""The mathematics of the process, as plain functions of arrays. `gsblab.GSB` is its front door."""
