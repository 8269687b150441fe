# The compiled side of the engine's interface. A compiled module outside the engine cimports from here alone, and its
# .py file imports the same names from ahpp.engine.
from ahpp.engine.rates.bounds cimport Bounds
from ahpp.engine.rates.calculator cimport Calculator
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support cimport libm
from ahpp.engine.support.randoms cimport Randoms
