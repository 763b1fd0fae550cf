# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
%YAML 1.2
---
$id: http://devicetree.org/schemas/bms-common.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Common properties of a battery pack behind a monitor or protector

maintainers:
  - linux-bms <linux-bms@example.org>

description: |
  Thresholds describe the cells. Voltages are those of one cell, and currents
  are magnitudes. Those given must rise in this order:

    undervoltage, its release, the overvoltage release, overvoltage
    undertemperature, its release, the overtemperature release, overtemperature
    discharge overcurrent, discharge overcurrent2, short circuit

  A chip's own binding says which of them it needs, and narrows their ranges.

select: false

allOf:
  - $ref: bms-cell-model.yaml#
  - $ref: bms-thermistor.yaml#

properties:
  label:
    description: The pack's name, of 1 to 63 bytes, without a slash.
    pattern: '^[^/]+$'

  cell-count:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: Cells in series.
    minimum: 1
    maximum: 150

  shunt-resistor-micro-ohms:
    description: The current-sense resistor.
    minimum: 10
    maximum: 1000000

  thermistors:
    $ref: /schemas/types.yaml#/definitions/uint32-array
    description:
      The chip's inputs that have a thermistor, from 1 and in rising order.
      The others are left out.
    minItems: 1
    maxItems: 3
    items:
      minimum: 1
      maximum: 3

  "#io-channel-cells":
    description:
      The channels count from 0 through the cells, from the negative end, then
      through the fitted thermistors, and then the currents.
    const: 1

  "#thermal-sensor-cells":
    description:
      Sensor 0 is the hottest thermistor, and sensor N the channel tempN.
      Without a cell it is the hottest.
    enum: [0, 1]

  monitored-battery:
    $ref: /schemas/types.yaml#/definitions/phandle
    description:
      A simple-battery node for the whole pack. Without its
      charge-full-design-microamp-hours there is no fuel gauge.

  power-supplies:
    $ref: /schemas/types.yaml#/definitions/phandle-array
    description:
      The chargers that feed the pack. The pack works without their drivers.
      If it has no shunt and one charger, it takes its status from that.

  post-init-providers:
    $ref: /schemas/types.yaml#/definitions/phandle-array
    description:
      The same chargers again. From Linux 6.9 on, this lets the pack appear
      even while the bus of a charger has no driver.

  wakeup-source:
    type: boolean
    description:
      The pack may wake a suspended computer, by its interrupt and by the
      real-time clock, so that the driver can look after it.

  wakeup-interval-sec:
    description:
      With wakeup-source, the time between wake-ups while something could
      happen, or end, that the chip would not signal.
    minimum: 10
    maximum: 86400
    default: 60

  poll-interval-ms:
    description: Time between samples.
    minimum: 100
    maximum: 1000
    default: 250

  rest-current-microamp:
    description:
      Beyond this current, either way, the status follows within a second, and
      beyond a quarter of it within minutes. The default is 100 microvolts
      across the shunt. A larger value hides all currents up to it, for a board
      whose zero is not calibrated.
    minimum: 1
    maximum: 10000000

  cell-overvoltage-microvolt:
    description: Charging stops when a cell is above this.
    minimum: 1000000
    maximum: 5000000

  cell-overvoltage-release-microvolt:
    description: It resumes when every cell is below this.
    minimum: 1000000
    maximum: 5000000

  cell-overvoltage-delay-ms:
    description: How long the threshold must be exceeded.
    maximum: 60000

  cell-undervoltage-microvolt:
    description: Discharging stops when a cell is below this.
    minimum: 1000000
    maximum: 5000000

  cell-undervoltage-release-microvolt:
    description: It resumes when every cell is above this.
    minimum: 1000000
    maximum: 5000000

  cell-undervoltage-delay-ms:
    description: How long the threshold must be exceeded.
    maximum: 60000

  charge-overcurrent-microamp:
    description: Charging stops above this.
    minimum: 1000

  charge-overcurrent-delay-ms:
    description: How long the threshold must be exceeded.
    maximum: 60000

  discharge-overcurrent-microamp:
    description: Discharging stops above this.
    minimum: 1000

  discharge-overcurrent-delay-ms:
    description: How long the threshold must be exceeded.
    maximum: 60000

  discharge-overcurrent2-microamp:
    description: A higher level, with a shorter delay.
    minimum: 1000

  discharge-overcurrent2-delay-ms:
    description: How long the threshold must be exceeded.
    maximum: 60000

  short-circuit-microamp:
    description: The highest level.
    minimum: 1000

  short-circuit-delay-us:
    description: How long the threshold must be exceeded.
    maximum: 1000000

  charge-overtemperature-celsius:
    description: Charging stops when a thermistor is above this.

  charge-overtemperature-release-celsius:
    description: It resumes when every thermistor is below this.

  charge-overtemperature-delay-ms:
    description: How long the threshold must be exceeded.
    maximum: 60000

  charge-undertemperature-celsius:
    description: Charging stops when a thermistor is below this.

  charge-undertemperature-release-celsius:
    description: It resumes when every thermistor is above this.

  charge-undertemperature-delay-ms:
    description: How long the threshold must be exceeded.
    maximum: 60000

  discharge-overtemperature-celsius:
    description: Discharging stops when a thermistor is above this.

  discharge-overtemperature-release-celsius:
    description: It resumes when every thermistor is below this.

  discharge-overtemperature-delay-ms:
    description: How long the threshold must be exceeded.
    maximum: 60000

  discharge-undertemperature-celsius:
    description: Discharging stops when a thermistor is below this.

  discharge-undertemperature-release-celsius:
    description: It resumes when every thermistor is above this.

  discharge-undertemperature-delay-ms:
    description: How long the threshold must be exceeded.
    maximum: 60000

  balance-auto:
    type: boolean
    description: Balance automatically, while charging or at rest.

  balance-start-microvolt:
    description:
      Only a cell at or above this is balanced automatically. The default is
      3.4 V for LFP and 3.9 V for others.
    minimum: 2500000
    maximum: 4500000

  balance-spread-microvolt:
    description: A cell starts to bleed this far above the lowest.
    minimum: 1000
    maximum: 500000
    default: 30000

  balance-stop-spread-microvolt:
    description:
      It stops this far above the lowest. The default is a third of
      balance-spread-microvolt.
    minimum: 1000
    maximum: 500000

  balance-floor-microvolt:
    description:
      No cell is bled below this, nor below the undervoltage release, even by
      hand.
    minimum: 2500000
    maximum: 4500000
    default: 3000000

  balance-max-celsius:
    description: No cell is bled while a thermistor is above this.
    minimum: 0
    maximum: 85
    default: 45

additionalProperties: true
