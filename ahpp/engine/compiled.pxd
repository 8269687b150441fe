# The compiled side of the engine's interface. A compiled module outside the engine cimports from here alone, and its
# .py file uses ahpp.engine. There it names a class as `engine.Calculator`, since Cython cannot import a name twice.
from ahpp.engine.rates.bounds cimport Bounds
from ahpp.engine.rates.calculator cimport Calculator
from ahpp.engine.rates.pool_totals cimport PoolTotals
from ahpp.engine.support cimport libm
from ahpp.engine.support.randoms cimport Randoms
