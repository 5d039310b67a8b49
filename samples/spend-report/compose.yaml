# docker compose -f samples/spend-report/compose.yaml up --build
services:
  kafka:
    extends: { file: ../docker/services.yaml, service: kafka }
    environment: { TOPICS: transactions }

  mysql:
    extends: { file: ../docker/services.yaml, service: mysql }
    environment:
      MYSQL_DATABASE: sql-demo
      MYSQL_USER: sql-demo
      MYSQL_PASSWORD: demo-sql
      MYSQL_RANDOM_ROOT_PASSWORD: 'yes'
    volumes: ['./mysql.sql:/docker-entrypoint-initdb.d/mysql.sql:ro']

  generator:
    extends: { file: ../docker/services.yaml, service: millrace }
    command: run samples/spend-report/generator.ts --bootstrap.servers kafka:9092
    depends_on:
      kafka: { condition: service_healthy }

  job:
    extends: { file: ../monitoring/services.yaml, service: job }
    command: >-
      run --ui -D rest.bind-address=0.0.0.0 -D execution.checkpointing.dir=/checkpoints samples/spend-report/job.ts
      --bootstrap.servers kafka:9092 --url jdbc:mysql://mysql:3306/sql-demo
    depends_on:
      kafka: { condition: service_healthy }
      mysql: { condition: service_healthy }

  prometheus:
    extends: { file: ../monitoring/services.yaml, service: prometheus }

  grafana:
    extends: { file: ../monitoring/services.yaml, service: grafana }
    environment: { GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /dashboards/spend-report.json }
    volumes:
      - ./grafana/mysql.yaml:/etc/grafana/provisioning/datasources/mysql.yaml:ro
      - ./grafana/spend-report.json:/dashboards/spend-report.json:ro
