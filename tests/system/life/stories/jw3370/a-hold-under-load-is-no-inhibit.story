# The chip takes no note of the charge limit's hold under the load, but would take one at the next probe.
set option.overvoltage=charging option.rest_limits=charge current=-1A
awake 5
user limit 80
off 60
set current=0A
awake 10
set current=5A
awake 5
expect charge_gate 1
