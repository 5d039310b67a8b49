apiVersion: 1
providers:
  - name: samples
    type: file
    options: { path: /dashboards }
