groups:
  - name: bitslot
    rules:
      - alert: DaemonDown
        expr: up{job="bitslot"} == 0
        for: 10s
        labels: { severity: critical }
        annotations: { summary: 'The bus daemon does not answer' }
      - alert: BusBehindRealTime
        expr: bitslot_lag_seconds > 2
        for: 15s
        labels: { severity: warning }
        annotations: { summary: 'Bus time is {{ $value | humanizeDuration }} behind the wall clock' }
      - alert: NodeDown
        expr: bitslot_node_up == 0
        for: 10s
        labels: { severity: critical }
        annotations:
          { summary: '{{ $labels.node }} is off {{ with $labels.bus }}bus {{ . }}{{ else }}the bus{{ end }}' }
      - alert: NodeConfined
        expr: bitslot_node_state{state=~"error-passive|bus-off"} == 1
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.node }} is {{ $labels.state }}{{ with $labels.bus }} on {{ . }}{{ end }}' }
      - alert: DeadlineMissed
        expr: increase(bitslot_deadline_misses_total[1m]) > 0
        labels: { severity: critical }
        annotations: { summary: '{{ $labels.message }} missed its deadline{{ with $labels.bus }} on {{ . }}{{ end }}' }
      - alert: GatewayLostFrames
        expr: increase(bitslot_gateway_drops_total[1m]) > 0
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.node }} lost frames on {{ $labels.bus }}: {{ $labels.reason }}' }
      - alert: InconsistentOmission
        expr: increase(bitslot_omissions_total[1m]) > 0
        labels: { severity: critical }
        annotations:
          {
            summary: '{{ $labels.node }} missed a message that others delivered{{ with $labels.bus }} on {{ . }}{{ end }}',
          }
      - alert: InaccessibilityAboveBound
        expr: bitslot_inaccessibility_max_seconds > on (instance, bus) group_left max by (instance, bus) (bitslot_inaccessibility_bound_seconds)
        labels: { severity: warning }
        annotations:
          {
            summary: 'A period caused by {{ $labels.cause }}{{ with $labels.bus }} on {{ . }}{{ end }} outlasted every bound of the papers',
          }
      - alert: BusNearlyFull
        expr: rate(bitslot_bus_busy_seconds_total[30s]) / rate(bitslot_bus_time_seconds_total[30s]) > 0.9
        for: 30s
        labels: { severity: warning }
        annotations:
          { summary: 'Bus load{{ with $labels.bus }} on {{ . }}{{ end }} is {{ $value | humanizePercentage }}' }
