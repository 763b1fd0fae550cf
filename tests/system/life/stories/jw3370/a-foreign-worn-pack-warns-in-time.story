# The gauge knows neither the curve nor the wear, and the load runs the pack to its trip.
set computer.supply=pack current=1A soc=30% cells.skew=-8% cells.hysteresis=15mV cells.wear=25%
no-ocv-table
awake 10
expect computer 1
set current=-18A
awake 1000
expect computer 0
