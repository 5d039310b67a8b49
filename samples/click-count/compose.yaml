# docker compose -f samples/click-count/compose.yaml up --build
services:
  kafka:
    extends: { file: ../docker/services.yaml, service: kafka }
    environment: { TOPICS: input output }

  generator:
    extends: { file: ../docker/services.yaml, service: millrace }
    command: run samples/click-count/generator.ts --bootstrap.servers kafka:9092
    depends_on:
      kafka: { condition: service_healthy }

  job:
    extends: { file: ../monitoring/services.yaml, service: job }
    command: >-
      run --ui -D rest.bind-address=0.0.0.0 -D execution.checkpointing.dir=/checkpoints
      samples/click-count/job.ts --bootstrap.servers kafka:9092 --checkpointing --event-time
    depends_on:
      kafka: { condition: service_healthy }

  prometheus:
    extends: { file: ../monitoring/services.yaml, service: prometheus }

  grafana:
    extends: { file: ../monitoring/services.yaml, service: grafana }
