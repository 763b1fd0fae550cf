# The charge FET goes off for the limit while no reply comes, and the computer dies.
recover 400
user limit 84
set bus=stuck-low
suspend 154
set bus=ok
suspend 255
