# A chip that sees a charge takes no note of the discharge FET's hold.
set computer.supply=pack option.undervoltage=discharging current=1A
awake 5
set cell5=2.7V current=-0.1A
awake 5
set cell5=2.9V current=1A temp=-4C
awake 25
set temp=20C
awake 10
crash 20
set cell5=model
recover 30
expect discharge_gate 1
