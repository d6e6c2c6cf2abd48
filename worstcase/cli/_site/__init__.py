"""A folder for PYTHONPATH, through which the workers of `tightpep run` get our solver."""
