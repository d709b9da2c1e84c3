global:
  # Short, since each interval adds to the delay of a page about an apnea.
  scrape_interval: 2s
  scrape_timeout: 2s
  evaluation_interval: 2s

rule_files:
  - rules.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  - job_name: patency
    # The stages label their own metrics. The targets repeat it, so that `up` has it too.
    honor_labels: true
    # For another pipeline, add its five targets under another name.
    static_configs:
      - targets: ["127.0.0.1:9701"]
        labels: {pipeline: main, stage: acquire}
      - targets: ["127.0.0.1:9702"]
        labels: {pipeline: main, stage: separate}
      - targets: ["127.0.0.1:9703"]
        labels: {pipeline: main, stage: impedance}
      - targets: ["127.0.0.1:9704"]
        labels: {pipeline: main, stage: event-detect}
      - targets: ["127.0.0.1:9705"]
        labels: {pipeline: main, stage: store}
