"""Periodic maintenance: each unit is renewed at its own period, in no time, until the system fails."""

from xlrel.models.maintenance.independent import IndependentUnits, Unit
from xlrel.models.maintenance.maintained import Maintained
from xlrel.models.maintenance.process import RenewedTogether
from xlrel.models.maintenance.sets import maintained_set

__all__ = ["IndependentUnits", "Maintained", "RenewedTogether", "Unit", "maintained_set"]
