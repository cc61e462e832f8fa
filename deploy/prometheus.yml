# For compose.yaml, where vidmon is reached by its service's name.
global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files: [vidmon.rules.yml]

scrape_configs:
  - job_name: vidmon
    static_configs:
      - targets: ["vidmon:9784"]
