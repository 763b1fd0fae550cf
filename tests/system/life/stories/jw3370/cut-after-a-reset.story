# The driver has woken the chip, and dies before it has turned the FETs on.
set computer.supply=pack current=5A
awake 5
set chip=reset
cut 3..48
recover 30
expect charge_gate 1
expect discharge_gate 1
