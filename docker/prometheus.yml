global:
  scrape_interval: 2s
  evaluation_interval: 5s
rule_files:
  - alerts.yml
scrape_configs:
  - job_name: bitslot
    static_configs:
      - targets: ['busd:7420']
