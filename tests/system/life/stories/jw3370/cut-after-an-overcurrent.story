# The computer dies as the driver releases the trip, with the load detector still on.
set computer.supply=pack current=5A
awake 5
set current=-65A
awake 8
set current=5A
cut 45..65
recover 30
expect charge_gate 1
expect discharge_gate 1
