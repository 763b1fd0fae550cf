# One LFP cell is on the plateau while the others are empty. The charge limit must not act.
set irq=lost
set cell3.soc=80%
no-ocv-table
set cells.skew=-10%
awake 15
user limit 75
after 58s current=-32.500A
off 7281
set current=13.000A
recover 400
recover 400
crash 56
recover 400
crash 23
set current=22.500A
cut 60
cut 72
recover 400
crash 10
cut 25
recover 400
