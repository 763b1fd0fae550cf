# The undervoltage flag is back at once, and locks the charge FET out as well.
set computer.supply=pack option.retrip=at_once option.fault_blocks=both current=1A
awake 5
set temp=-4C
awake 8
set cell5=2.7V current=-0.1A
off 60
set temp=20C current=5A
recover 30
expect charge_gate 1
expect chip0.undervoltage_uv 2812500
