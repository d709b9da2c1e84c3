apiVersion: 1
providers:
  - name: patency
    type: file
    options: {path: /etc/grafana/dashboards}
