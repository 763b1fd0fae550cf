# SPDX-License-Identifier: GPL-2.0-only
# Example alerts on what `bmsctl metrics --output .../bms.prom` writes. Adapt the limits to your cells.
groups:
  - name: bms
    rules:
      - alert: BmsFault
        expr: bms_fault_active{fault!="communication"} == 1
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.pack }} has the fault {{ $labels.fault }}"

      - alert: BmsEarlierFault
        expr: bms_fault_latched == 1 and bms_fault_active == 0
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.pack }} had the fault {{ $labels.fault }}; bmsctl faults clear forgets it"

      - alert: BmsChipSilent
        expr: bms_up == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "The chip of {{ $labels.pack }} does not answer"

      - alert: BmsNoPack
        expr: bms_packs == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: No driver serves a battery pack

      - alert: BmsMetricsStale
        expr: time() - node_textfile_mtime_seconds{file=~"(.*/)?bms\\.prom"} > 600
        labels:
          severity: warning
        annotations:
          summary: bmsctl metrics has not written for ten minutes

      - alert: BmsCellsUneven
        expr: max without (cell) (bms_cell_voltage_volts) - min without (cell) (bms_cell_voltage_volts) > 0.1
        for: 30m
        labels:
          severity: warning
        annotations:
          summary: "The cells of {{ $labels.pack }} differ by more than 100 mV"

      - alert: BmsHot
        expr: max without (sensor) (bms_temperature_celsius) > 45
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.pack }} is above 45 C"

      - alert: BmsChargeLow
        expr: bms_capacity_ratio < 0.1 and bms_current_amperes <= 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.pack }} is below 10 % and not charging"

      - alert: BmsBusNoisy
        expr: >
          (rate(bms_bus_errors_total[15m]) + rate(bms_bus_checksum_errors_total[15m]))
          / rate(bms_bus_transfers_total[15m]) > 0.01
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "More than 1 % of the transfers to {{ $labels.pack }} fail"
