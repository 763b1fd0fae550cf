# The chip takes no note of the discharge FET's hold under the charge, but would take one once that ends.
set option.undervoltage=discharging current=0.4A
awake 5
set cell5=2.7V
awake 10
expect discharge_gate 0
set cell5=2.9V
awake 5
set current=0.1A
awake 5
crash 20
set cell5=model
recover 30
expect discharge_gate 1
