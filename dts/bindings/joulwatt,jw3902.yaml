# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
%YAML 1.2
---
$id: http://devicetree.org/schemas/joulwatt,jw3902.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: JoulWatt JW3902 boost charger for 2 or 3 cells

maintainers:
  - linux-bms <linux-bms@example.org>

description:
  The chip returns to 8.4 V, 1.2 A and charging whenever its input is
  unplugged. Only with EN wired can the driver rule out a charge at those
  values. A number between two steps of the chip rounds to the safer one.

allOf:
  - $ref: bms-thermistor.yaml#

properties:
  compatible:
    const: joulwatt,jw3902

  reg:
    const: 0x6b

  label:
    description: The name of the charger's power supply and IIO device, without a slash.
    pattern: '^[^/]+$'

  interrupts:
    description: The INT pin, which gives low pulses of 512 microseconds.
    maxItems: 1

  wakeup-source:
    description: INT wakes the host, as when an adapter is plugged in.

  enable-gpios:
    description: The EN pin. Give it a pull-down, for when no driver runs.
    maxItems: 1

  cell-count:
    $ref: /schemas/types.yaml#/definitions/uint32
    description: Cells in series.
    minimum: 2
    maximum: 3

  monitored-battery:
    $ref: /schemas/types.yaml#/definitions/phandle
    description:
      A simple-battery node. Its constant-charge-voltage-max-microvolt and
      constant-charge-current-max-microamp are required. These two and
      precharge-current-microamp are both the first settings and their upper
      limits; charge-term-current-microamp is a first setting.

  input-voltage-limit-microvolt:
    description:
      The chip draws less rather than let the adapter sag below this. If given,
      it is also the lowest that can be set.
    minimum: 4100000
    maximum: 4800000
    default: 4400000

  charge-overtemperature-celsius:
    description:
      Charging pauses above this. With a 103AT the steps are 45, 55 and 60.
    default: 45

  charge-undertemperature-celsius:
    description:
      Charging pauses below this, by default 0. With a 103AT the steps are -10,
      -5 and 0.

  joulwatt,no-thermistor:
    type: boolean
    description: Switch off each of those two limits that is not given.

  joulwatt,safety-timer-sec:
    description: The longest charge. The steps are 6, 12 and 24 hours.
    minimum: 21600
    maximum: 86400
    default: 86400

  joulwatt,no-safety-timer:
    type: boolean
    description: Switch that timer off.

  joulwatt,slow-safety-timer:
    type: boolean
    description:
      The timer runs at half speed while the adapter or the chip's temperature
      holds the current back.

  joulwatt,no-termination:
    type: boolean
    description: Go on charging below the termination current.

  joulwatt,watchdog-timeout-ms:
    description: The chip stops charging when the host is silent for this long.
    const: 20000

  joulwatt,charge-unattended:
    type: boolean
    description:
      Leave EN high at suspend, shutdown and unbind. An adapter that is plugged
      in then charges at the chip's defaults, so give this only if the battery
      can take them.

  joulwatt,switching-frequency-hz:
    description: The boost converter's frequency.
    enum: [500000, 750000, 1000000, 1500000]
    default: 1000000

  joulwatt,thermal-regulation-celsius:
    description:
      The die temperature at which the chip lowers the current. It shuts down
      20 degrees higher.
    enum: [130, 145]
    default: 145

  joulwatt,balancing:
    $ref: /schemas/types.yaml#/definitions/string
    description:
      Who picks the cell to bleed. The default is chip for 2 cells; 3 cells
      allow only none. host needs the pack node, and no timer in the chip ends
      the bleeding if the host dies.
    enum: [chip, host, none]

  joulwatt,balance-start-microvolt:
    description: The chip balances when a cell is above this.
    enum: [3700000, 4050000]
    default: 3700000

  joulwatt,balance-spread-microvolt:
    description: And when the cells differ by more than this.
    enum: [30000, 40000]
    default: 30000

  joulwatt,balance-charge-stop-microvolt:
    description: During balancing, charging pauses while a cell is above this.
    enum: [3700000, 4000000, 4050000, 4100000]
    default: 4100000

  joulwatt,bat0-is-upper-cell:
    type: boolean
    description:
      The switch BAL_BAT0 bleeds cell 2, not cell 1. The datasheet does not say
      which it is.

  joulwatt,masked-interrupts:
    $ref: /schemas/types.yaml#/definitions/string-array
    description: Events that do not pulse INT. Polling still finds them.
    minItems: 1
    maxItems: 7
    items:
      enum:
        - input-overvoltage
        - chip-overtemperature
        - battery-temperature
        - battery-overvoltage
        - charge-done
        - safety-timer
        - watchdog

  pack:
    type: object
    description:
      The battery as the board's ADC measures it, for a board on which no other
      node does. It has the charger's cell count and, unless it describes its
      own, the charger's kind of thermistor. Nothing enforces thresholds given
      here.

    allOf:
      - $ref: bms-common.yaml#
      - $ref: bms-board-adc.yaml#

    properties:
      compatible:
        const: joulwatt,jw3902-pack

      cell-count: false
      thermistors: false

    required:
      - compatible
      - io-channels

    unevaluatedProperties: false

required:
  - compatible
  - reg
  - cell-count
  - monitored-battery

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>
    #include <dt-bindings/interrupt-controller/irq.h>

    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        charger: charger@6b {
            compatible = "joulwatt,jw3902";
            reg = <0x6b>;
            label = "charger0";
            interrupts = <17 IRQ_TYPE_EDGE_FALLING>;
            enable-gpios = <&gpio 4 GPIO_ACTIVE_HIGH>;
            cell-count = <2>;
            monitored-battery = <&battery>;

            pack {
                compatible = "joulwatt,jw3902-pack";
                label = "pack0";
                monitored-battery = <&battery>;
                power-supplies = <&charger>;
                io-channels = <&adc 0>, <&adc 1>;
                io-channel-names = "tap1", "tap2";
            };
        };
    };
