# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
%YAML 1.2
---
$id: http://devicetree.org/schemas/joulwatt,jw3370.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: JoulWatt JW3370 battery monitor and protector

maintainers:
  - linux-bms <linux-bms@example.org>

description: |
  A chain of 1 to 15 chips with 4 to 10 cells each, on one chip select. The
  chips keep no settings, so the thresholds given here are their protection.
  Each is rounded to the safer of the chip's steps.

  Currents must give these voltages across the shunt. One that is left out takes
  the last column.

    charge-overcurrent-microamp      0.79 to 199.2 mV   199.2 mV
    discharge-overcurrent-microamp   0.79 to 189.8 mV   189.8 mV
    discharge-overcurrent2-microamp  0.79 to 189.8 mV   189.8 mV
    short-circuit-microamp           42.5 to 500 mV     237.5 mV

  The four temperature limits share the shortest of their delays, or 1024 ms.

  Waking the chip and reading a chain's thermistors need the chip select low for
  up to 78 ms without data, so it should be one of the controller's cs-gpios.

allOf:
  - $ref: bms-common.yaml#
  - $ref: /schemas/spi/spi-peripheral-props.yaml#

properties:
  compatible:
    const: joulwatt,jw3370

  reg:
    maxItems: 1

  "#address-cells":
    const: 1

  "#size-cells":
    const: 0

  spi-max-frequency:
    description: A chip that may be asleep is addressed at a tenth of this.
    maximum: 1000000

  spi-cpol: true
  spi-cpha: true

  interrupts:
    description:
      The bottom chip's ALARMB. It stays high for as long as a fault holds, so
      it must trigger on the rising edge.
    maxItems: 1

  cell-count:
    description: If given, it must be the sum of the chips' counts.
    minimum: 4

  thermistors: false

  thermistor-pullup-ohms:
    description: The resistor from TB to each thermistor.
    minimum: 3300
    maximum: 47000
    default: 10000

  cell-overvoltage-delay-ms:
    minimum: 128
    maximum: 7680
    default: 1024

  cell-undervoltage-delay-ms:
    minimum: 512
    maximum: 15360
    default: 1024

  charge-overcurrent-delay-ms:
    minimum: 64
    maximum: 960
    default: 512

  discharge-overcurrent-delay-ms:
    minimum: 128
    maximum: 8064
    default: 896

  discharge-overcurrent2-delay-ms:
    minimum: 4
    maximum: 992
    default: 100

  short-circuit-delay-us:
    minimum: 64
    maximum: 2048
    default: 256

  charge-overtemperature-celsius:
    description: From -40 to 100.
    default: 45

  charge-undertemperature-celsius:
    description: From -40 to 100.
    default: 0

  discharge-overtemperature-celsius:
    description: From -40 to 100.
    default: 65

  discharge-undertemperature-celsius:
    description: From -40 to 100.
    default: -20

  joulwatt,short-circuit-retries:
    $ref: /schemas/types.yaml#/definitions/uint32
    description:
      How often the discharge FET comes back, once the load is removed, after
      short circuits less than a minute apart. The next one locks it out.
    maximum: 10
    default: 3

  joulwatt,precharge-microvolt:
    description:
      The board has a FET on PCHG. It takes the charge FET's place while a cell
      is below this, which may not be above cell-undervoltage-microvolt.
    minimum: 1000000
    maximum: 5000000

  joulwatt,predischarge-ms:
    description:
      The board has a FET on the bottom chip's TS3/PDSG pin, which then takes no
      thermistor. It conducts for this long before the discharge FET turns on.
    minimum: 1
    maximum: 1000

  joulwatt,wire-test-interval-sec:
    description:
      Test the sense wires this often. It needs an overvoltage delay of at least
      512 ms and an undervoltage delay of at least 1024 ms.
    minimum: 10
    maximum: 86400

  joulwatt,alarm-line-check:
    type: boolean
    description:
      Both FETs turn off when a chip hears nothing on ALARM from the one above
      for 16 seconds, so a host that they feed loses its power.

patternProperties:
  "^(dis)?charge-(over|under)temperature-delay-ms$":
    minimum: 512
    maximum: 7680

  "^chip@[0-9a-e]$":
    type: object
    description: One chip. Addresses rise from 0, at the pack's negative end, without gaps.

    properties:
      reg:
        description: The address strapped on A3 to A0.
        minimum: 0
        maximum: 14

      cell-count:
        $ref: /schemas/types.yaml#/definitions/uint32
        description: Fewer than ten cells use the chip's top inputs.
        minimum: 4
        maximum: 10

      thermistors:
        $ref: bms-common.yaml#/properties/thermistors

    required:
      - reg
      - cell-count

    additionalProperties: false

required:
  - compatible
  - reg
  - "#address-cells"
  - "#size-cells"
  - shunt-resistor-micro-ohms
  - cell-overvoltage-microvolt
  - cell-undervoltage-microvolt
  - chip@0

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/interrupt-controller/irq.h>

    spi {
        #address-cells = <1>;
        #size-cells = <0>;

        battery-monitor@0 {
            compatible = "joulwatt,jw3370";
            reg = <0>;
            #address-cells = <1>;
            #size-cells = <0>;
            spi-max-frequency = <1000000>;
            spi-cpol;
            spi-cpha;
            interrupts = <5 IRQ_TYPE_EDGE_RISING>;
            label = "pack0";
            shunt-resistor-micro-ohms = <1000>;
            cell-overvoltage-microvolt = <4250000>;
            cell-undervoltage-microvolt = <2800000>;
            discharge-overcurrent-microamp = <50000000>;

            chip@0 {
                reg = <0>;
                cell-count = <10>;
                thermistors = <1 2 3>;
            };

            chip@1 {
                reg = <1>;
                cell-count = <4>;
                thermistors = <1>;
            };
        };
    };
