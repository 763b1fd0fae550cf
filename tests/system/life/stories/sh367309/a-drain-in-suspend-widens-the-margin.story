# On LFP's plateau the voltage hardly tells what a suspend has cost.
set irq=lost soc=100% cells.hysteresis=10mV
no-ocv-table
awake 10
set current=-50A
awake 300
suspend 1500
set current=-1A
awake 60
