set computer.supply=pack current=5A
awake 5
user charge off
user discharge off
crash 20
awake 10
expect discharge_gate 0
