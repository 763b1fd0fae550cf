# The cell falls below its release as soon as the charge stops. The FET stays off until the chip looks again.
set soc=68% cell5.soc=80% cell5.wear=6% temp=-25C current=1.175A
off 20
