# The threshold that waits to note the hold must not trip the FET once that is on again.
set option.undervoltage=discharging current=0.4A
awake 5
set cell5=2.7V
awake 10
expect discharge_gate 0
set cell5=model
awake 10
mark
set current=-5A
awake 10
steady
expect discharge_gate 1
