# SPDX-License-Identifier: GPL-2.0-only
# For promtool: the pack "bad" raises every alert, and the pack "good" none.
rule_files:
  - ../../../packaging/prometheus/bms-alerts.yml
tests:
  - interval: 1m
    input_series:
      - {series: 'bms_fault_active{pack="bad",fault="overvoltage"}', values: 1+0x60}
      - {series: 'bms_fault_latched{pack="bad",fault="overvoltage"}', values: 1+0x60}
      - {series: 'bms_fault_active{pack="bad",fault="short_circuit"}', values: 0+0x60}
      - {series: 'bms_fault_latched{pack="bad",fault="short_circuit"}', values: 1+0x60}
      - {series: 'bms_fault_active{pack="good",fault="overvoltage"}', values: 0+0x60}
      - {series: 'bms_fault_latched{pack="good",fault="overvoltage"}', values: 0+0x60}
      - {series: 'bms_up{pack="bad"}', values: 0+0x60}
      - {series: 'bms_up{pack="good"}', values: 1+0x60}
      - {series: 'bms_packs{pack="bad"}', values: 0+0x60}
      - {series: 'bms_packs{pack="good"}', values: 1+0x60}
      - {series: 'node_textfile_mtime_seconds{pack="bad",file="/a/bms.prom"}', values: 0+0x60}
      - {series: 'node_textfile_mtime_seconds{pack="good",file="bms.prom"}', values: 0+60x60}
      - {series: 'bms_cell_voltage_volts{pack="bad",cell="1"}', values: 3.3+0x60}
      - {series: 'bms_cell_voltage_volts{pack="bad",cell="2"}', values: 3.5+0x60}
      - {series: 'bms_cell_voltage_volts{pack="good",cell="1"}', values: 3.3+0x60}
      - {series: 'bms_cell_voltage_volts{pack="good",cell="2"}', values: 3.32+0x60}
      - {series: 'bms_temperature_celsius{pack="bad",sensor="1"}', values: 50+0x60}
      - {series: 'bms_temperature_celsius{pack="good",sensor="1"}', values: 25+0x60}
      - {series: 'bms_capacity_ratio{pack="bad"}', values: 0.05+0x60}
      - {series: 'bms_current_amperes{pack="bad"}', values: -1+0x60}
      - {series: 'bms_capacity_ratio{pack="good"}', values: 0.05+0x60}
      - {series: 'bms_current_amperes{pack="good"}', values: 5+0x60}
      - {series: 'bms_bus_transfers_total{pack="bad"}', values: 0+240x60}
      - {series: 'bms_bus_errors_total{pack="bad"}', values: 0+2x60}
      - {series: 'bms_bus_checksum_errors_total{pack="bad"}', values: 0+2x60}
      - {series: 'bms_bus_transfers_total{pack="good"}', values: 0+240x60}
      - {series: 'bms_bus_errors_total{pack="good"}', values: 0+1x60}
      - {series: 'bms_bus_checksum_errors_total{pack="good"}', values: 0+0x60}
    promql_expr_test:
      - expr: count by (pack) (ALERTS{alertstate="firing"})
        eval_time: 45m
        exp_samples:
          - {labels: '{pack="bad"}', value: 9}
