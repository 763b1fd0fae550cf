# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
%YAML 1.2
---
$id: http://devicetree.org/schemas/joulwatt,jw331x.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: JoulWatt JW3312 and JW3313 battery protectors

maintainers:
  - linux-bms <linux-bms@example.org>

description:
  These have no bus, and their thresholds are fixed by the part number. The
  host only watches the CO and DO pins, which are at the pack's voltage and
  need level shifters. Thresholds given here are compared with the part's, but
  the driver cannot enforce them.

properties:
  compatible:
    enum:
      - joulwatt,jw3312-aay
      - joulwatt,jw3312-aby
      - joulwatt,jw3312-acy
      - joulwatt,jw3312-ady
      - joulwatt,jw3312-aey
      - joulwatt,jw3312-nby
      - joulwatt,jw3312-pay
      - joulwatt,jw3312-pby
      - joulwatt,jw3313-mb
      - joulwatt,jw3313-mc
      - joulwatt,jw3313-me
      - joulwatt,jw3313-pa

  cell-count:
    minimum: 3
    maximum: 5

  co-gpios:
    description: The CO pin. Active means that the charge FET conducts.
    maxItems: 1

  do-gpios:
    description: The DO pin. Active means that the discharge FET conducts.
    maxItems: 1

  debounce-delay-ms:
    description: How long a pin must hold a new level.
    maximum: 200
    default: 10

  joulwatt,ovt-picofarads:
    description: The capacitor on OVT, for reporting the overvoltage delay.
    minimum: 2000
    maximum: 100000

  joulwatt,uvt-picofarads:
    description: The capacitor on UVT, for reporting the undervoltage delay.
    minimum: 2000
    maximum: 60000

  joulwatt,doit-picofarads:
    description: The capacitor on DOIT, for reporting the overcurrent delays.
    minimum: 2000
    maximum: 40000

  thermistors: false
  balance-auto: false

required:
  - compatible
  - cell-count
  - co-gpios
  - do-gpios

allOf:
  - $ref: bms-common.yaml#
  - $ref: bms-board-adc.yaml#
  - if:
      properties:
        compatible:
          contains:
            pattern: '^joulwatt,jw3313-'
    then:
      properties:
        cell-count:
          const: 3
        joulwatt,ovt-picofarads: false
        joulwatt,uvt-picofarads: false
        joulwatt,doit-picofarads: false

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    protector {
        compatible = "joulwatt,jw3313-mc";
        label = "pack0";
        cell-count = <3>;
        monitored-battery = <&battery>;
        co-gpios = <&gpio 2 GPIO_ACTIVE_HIGH>;
        do-gpios = <&gpio 3 GPIO_ACTIVE_HIGH>;
        shunt-resistor-micro-ohms = <10000>;
        io-channels = <&adc 0>, <&adc 1>, <&adc 2>, <&adc 3>;
        io-channel-names = "tap1", "tap2", "tap3", "current";
    };
