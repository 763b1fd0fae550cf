# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
%YAML 1.2
---
$id: http://devicetree.org/schemas/sinowealth,sh367309.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Sino Wealth SH367309 battery monitor and protector

maintainers:
  - linux-bms <linux-bms@example.org>

description:
  Protects 5 to 16 cells by the thresholds in its own EEPROM. Thresholds given
  here are what the cells need; they are compared with the EEPROM and never
  written to it. The bus must run at 10 to 100 kHz, and MODE must be high.

allOf:
  - $ref: bms-common.yaml#

properties:
  compatible:
    const: sinowealth,sh367309

  reg:
    const: 0x1a

  interrupts:
    description:
      The ALARM pin, which gives low pulses of 1 ms. As it also does so for each
      conversion, it is a wake-up only in the chip's low-power states; otherwise
      wakeup-source uses the real-time clock.
    maxItems: 1

  vpro-supply:
    description: The 8 V on VPRO that programs the EEPROM. Off at all other times.

  cell-count:
    minimum: 5
    maximum: 16

  cell-overvoltage-microvolt:
    maximum: 4500000

  cell-undervoltage-microvolt:
    minimum: 2000000

  sinowealth,watchdog-timeout-ms:
    description:
      The chip turns all FETs off when the host is silent for this long, so a
      host that they feed loses its power when it hangs.
    enum: [4000, 8000, 16000, 32000]

required:
  - compatible
  - reg
  - cell-count
  - shunt-resistor-micro-ohms

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/interrupt-controller/irq.h>

    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        battery-monitor@1a {
            compatible = "sinowealth,sh367309";
            reg = <0x1a>;
            label = "pack0";
            interrupts = <17 IRQ_TYPE_EDGE_FALLING>;
            monitored-battery = <&battery>;
            cell-count = <16>;
            shunt-resistor-micro-ohms = <1000>;
            thermistors = <1 2>;
            cell-overvoltage-microvolt = <3650000>;
            cell-undervoltage-microvolt = <2500000>;
        };
    };
