# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
%YAML 1.2
---
$id: http://devicetree.org/schemas/bms-board-adc.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: A battery pack that the board's own ADC measures

maintainers:
  - linux-bms <linux-bms@example.org>

description:
  For chips that measure nothing. A channel must give the quantity itself, so
  put a voltage-divider or current-sense-amplifier node in front of the ADC
  where the board has one.

select: false

properties:
  io-channels:
    minItems: 1
    maxItems: 10

  io-channel-names:
    description: |
      In any order. Give all cells as cellN, all as tapN, or none.

        cellN    the voltage across cell N, from 1 at the pack's negative end
        tapN     the voltage from that end to the top of cell N
        current  a current channel, or the voltage across the shunt; positive
                 when charging. It needs shunt-resistor-micro-ohms.
        tempN    a temperature channel, or the voltage across a
                 thermistor to ground under a pull-up
    minItems: 1
    maxItems: 10
    items:
      pattern: '^((cell|tap)[1-5]|temp[1-4]|current)$'

  thermistor-pullup-ohms:
    description: The resistor above each thermistor.
    minimum: 1000
    maximum: 1000000
    default: 10000

  thermistor-pullup-microvolt:
    description: The voltage above that resistor.
    minimum: 500000
    maximum: 6000000
    default: 3300000

dependencies:
  io-channels: [io-channel-names]

additionalProperties: true
