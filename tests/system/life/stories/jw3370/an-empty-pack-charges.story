# The undervoltage flag is back at once, while the charge FET waits to come on.
set computer.supply=pack option.retrip=at_once current=1A
awake 5
set temp=-4C
awake 8
set cell5=2.7V current=-0.1A
off 60
set temp=20C current=5A
recover 30
expect charge_gate 1
