# In storage every cell runs down to the threshold, where probe's trial of a note has no room above it.
set computer.supply=pack soc=5% current=1A
awake 5
user charge inhibit
set current=-0.1A
off 86400
expect discharge_gate 0
set current=5A
awake 15
expect charge_gate 0
