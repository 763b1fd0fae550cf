# The charge FET's flag is back at once, while the discharge FET waits to come on.
set option.retrip=at_once option.rest_limits=charge
awake 5
set current=-65A
awake 3
set temp=-4C
awake 5
set current=0A
awake 10
expect discharge_gate 1
