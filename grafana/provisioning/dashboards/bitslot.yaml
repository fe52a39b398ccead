apiVersion: 1
providers:
  - name: bitslot
    type: file
    options: { path: /etc/grafana/dashboards }
