"""What `tightpep run` uses of `pep.pepit` besides its public names.

This is not public API: any release may change it.
"""

from pep.pepit._solve import Host
from pep.pepit._switch import enable_for

__all__ = ["Host", "enable_for"]
