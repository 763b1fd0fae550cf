# SPDX-License-Identifier: GPL-2.0-only OR BSD-2-Clause
%YAML 1.2
---
$id: http://devicetree.org/schemas/bms-cell-model.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: The cell model of a battery pack's fuel gauge

maintainers:
  - linux-bms <linux-bms@example.org>

description:
  What a simple-battery node cannot say about the cells. Both properties go in
  the pack's node, beside monitored-battery.

select: false

properties:
  cell-chemistry:
    description:
      Selects the built-in model. Without it, a device-chemistry of
      lithium-ion-iron-phosphate means lfp, and any other nmc.
    $ref: /schemas/types.yaml#/definitions/string
    enum: [ lfp, nmc, nca ]

  cell-model:
    description:
      A model as "bmsctl gauge fit --dts" writes it. Its first word is its
      format and its last a checksum. It takes the place of the built-in model
      and of the battery's OCV tables and resistance.
    $ref: /schemas/types.yaml#/definitions/uint16-array
    minItems: 944
    maxItems: 944

dependencies:
  cell-chemistry: [ monitored-battery ]
  cell-model: [ monitored-battery ]

additionalProperties: true
