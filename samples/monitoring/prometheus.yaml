global:
  scrape_interval: 2s

scrape_configs:
  - job_name: millrace
    authorization: { credentials: token-of-the-samples }
    static_configs:
      - targets: ['job:8081']
