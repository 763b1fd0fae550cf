# Balancing begins as the charger comes, and one cell has more resistance than the others.
set cell3.soc=71% cell2.wear=6% wires.resistance=77mOhm
set current=7.600A
awake 15
