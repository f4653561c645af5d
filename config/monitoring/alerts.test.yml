# promtool test rules alerts.test.yml
# In each case all is well for ten minutes, and then it is not.
rule_files:
  - alerts.yml

tests:
  - name: BscdUnreachable
    interval: 1m
    input_series:
      - series: 'up{job="bscd", instance="a"}'
        values: 1x10 0x10
    alert_rule_test:
      - alertname: BscdUnreachable
        eval_time: 9m
      - alertname: BscdUnreachable
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: bscd, instance: a, severity: critical}
            exp_annotations:
              summary: "bscd at a does not answer"

  - name: BscdCellsDown
    interval: 1m
    input_series:
      - series: 'bscd_cells{bsc="b", state="down"}'
        values: 0x10 2x10
      - series: 'bscd_cells{bsc="b", state="up"}'
        values: 3x10 1x10
    alert_rule_test:
      - alertname: BscdCellsDown
        eval_time: 9m
      - alertname: BscdCellsDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {bsc: b, state: down, severity: warning}
            exp_annotations:
              summary: "b has 2 cells down"

  - name: BscdNoCbc
    interval: 1m
    input_series:
      - series: 'bscd_cbc_connected{bsc="b"}'
        values: 1x10 0x10
    alert_rule_test:
      - alertname: BscdNoCbc
        eval_time: 9m
      - alertname: BscdNoCbc
        eval_time: 20m
        exp_alerts:
          - exp_labels: {bsc: b, severity: warning}
            exp_annotations:
              summary: "b has no CBC"

  - name: BscdRefusingRequests
    interval: 1m
    input_series:
      - series: 'bscd_cbsp_failures_total{bsc="b", cause="capacity_exceeded"}'
        values: 0x10 1+1x10
    alert_rule_test:
      - alertname: BscdRefusingRequests
        eval_time: 9m
      - alertname: BscdRefusingRequests
        eval_time: 20m
        exp_alerts:
          - exp_labels: {bsc: b, cause: capacity_exceeded, severity: info}
            exp_annotations:
              summary: "b refuses requests: capacity_exceeded"

  - name: BscdChannelNearlyFull
    interval: 1m
    input_series:
      - series: 'bscd_cbch_load_ratio{bsc="b", cell="1/1", channel="basic"}'
        values: 0.5x10 0.95x10
    alert_rule_test:
      - alertname: BscdChannelNearlyFull
        eval_time: 9m
      - alertname: BscdChannelNearlyFull
        eval_time: 20m
        exp_alerts:
          - exp_labels: {bsc: b, severity: info}
            exp_annotations:
              summary: "b has a channel that is over 90 % full"

  - name: BscdClockSlipping
    interval: 1m
    input_series:
      - series: 'bscd_clock_slip_seconds_total{instance="a"}'
        values: 0x10 1+1x10
    alert_rule_test:
      - alertname: BscdClockSlipping
        eval_time: 9m
      - alertname: BscdClockSlipping
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: "Radio time at a is slipping: the host does not keep up"

  - name: BscdBlocksLate
    interval: 1m
    input_series:
      - series: 'bscd_block_lateness_seconds_bucket{instance="a", le="0.0046"}'
        values: 0+100x10 1050+50x10
      - series: 'bscd_block_lateness_seconds_bucket{instance="a", le="0.01"}'
        values: 0+100x21
      - series: 'bscd_block_lateness_seconds_bucket{instance="a", le="+Inf"}'
        values: 0+100x21
    alert_rule_test:
      - alertname: BscdBlocksLate
        eval_time: 9m
      - alertname: BscdBlocksLate
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: "Blocks at a are more than a TDMA frame late"

  - name: BscdStateNotSaved
    interval: 1m
    input_series:
      - series: 'bscd_state_errors_total{instance="a"}'
        values: 0x10 1+1x10
    alert_rule_test:
      - alertname: BscdStateNotSaved
        eval_time: 9m
      - alertname: BscdStateNotSaved
        eval_time: 20m
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations:
              summary: "bscd at a cannot write its state file"

  - name: BscdCbcFindings
    interval: 1m
    input_series:
      - series: 'bscd_cbc_findings_total{bsc="bsc0", rule="fill"}'
        values: 0x10 1x20
    alert_rule_test:
      - alertname: BscdCbcFindings
        eval_time: 9m
      - alertname: BscdCbcFindings
        eval_time: 12m
        exp_alerts:
          - exp_labels: {bsc: bsc0, rule: fill, severity: warning}
            exp_annotations:
              summary: "The CBC of bsc0 breaks the rule fill: see bscd journal --findings"
      - alertname: BscdCbcFindings
        eval_time: 20m
