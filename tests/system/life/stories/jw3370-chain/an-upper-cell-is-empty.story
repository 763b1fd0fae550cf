# As the charge FET comes on, the top chip has its undervoltage threshold again.
set option.retrip=at_once option.fault_blocks=both current=1A
awake 5
set temp=-4C cell25=2.7V
awake 15
set temp=20C
recover 30
expect charge_gate 1
expect chip2.undervoltage_uv 2812500
