global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alerts and the dashboard know the servers by this job name.
  - job_name: groundlock
    static_configs:
      - targets: ["groundlock:9464"]
