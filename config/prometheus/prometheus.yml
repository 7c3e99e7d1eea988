# A Prometheus on the station's own computer. For a fleet, list every station under `targets`.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: gcdaemon
    static_configs:
      - targets: ["127.0.0.1:9877"]
