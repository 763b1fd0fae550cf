# The undervoltage flag is back at once, and locks the charge FET out as well.
set option.retrip=at_once option.fault_blocks=both current=1A
awake 5
set temp=-4C cell5=2.7V
awake 15
set temp=20C
recover 30
expect charge_gate 1
