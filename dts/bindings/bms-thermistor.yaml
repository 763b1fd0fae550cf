# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
%YAML 1.2
---
$id: http://devicetree.org/schemas/bms-thermistor.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: The thermistors of a battery pack or a charger

maintainers:
  - linux-bms <linux-bms@example.org>

description:
  All thermistors of one node are of one kind. Give either its beta or its
  table. With neither it is a 103AT, for which the chips' datasheets are
  written.

select: false

properties:
  thermistor-nominal-ohms:
    description: The resistance at 25 degrees Celsius.
    minimum: 2000
    maximum: 220000
    default: 10000

  thermistor-beta:
    $ref: /schemas/types.yaml#/definitions/uint32
    description:
      The B constant in kelvins. Of a datasheet's several, take B25/50.
    minimum: 2000
    maximum: 5000

  thermistor-resistance-table:
    $ref: /schemas/types.yaml#/definitions/int32-matrix
    description:
      Rows of the datasheet, with rising temperatures. Between them and beyond
      the ends the resistance follows the beta of the nearest two.
    minItems: 2
    maxItems: 200
    items:
      items:
        - description: degrees Celsius
          minimum: -100
          maximum: 300
        - description: ohms
          minimum: 1

dependencies:
  thermistor-nominal-ohms: [ thermistor-beta ]

dependentSchemas:
  thermistor-resistance-table:
    properties:
      thermistor-beta: false

additionalProperties: true
