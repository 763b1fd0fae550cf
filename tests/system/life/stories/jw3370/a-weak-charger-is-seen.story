# A chip that sees no charge may not check for an overvoltage.
set option.overvoltage=charging soc=95%
awake 5
set current=0.5A
suspend 36000
expect charge_gate 0
