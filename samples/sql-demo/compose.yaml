# docker compose -f samples/sql-demo/compose.yaml up --build
services:
  kafka:
    extends: { file: ../docker/services.yaml, service: kafka }
    environment: { TOPICS: user_behavior }

  mysql:
    extends: { file: ../docker/services.yaml, service: mysql }
    environment: { MYSQL_DATABASE: flink, MYSQL_ROOT_PASSWORD: '123456' }
    volumes: ['./mysql.sql:/docker-entrypoint-initdb.d/mysql.sql:ro']

  elasticsearch:
    image: elasticsearch:7.17.28
    environment:
      discovery.type: single-node
      xpack.security.enabled: 'false'
      ES_JAVA_OPTS: -Xms512m -Xmx512m
    ports: ['127.0.0.1:9200:9200']
    healthcheck:
      test: curl --fail --silent 'http://localhost:9200/_cluster/health?wait_for_status=yellow&timeout=1s'
      interval: 3s
      retries: 40

  kibana:
    image: kibana:7.17.28
    ports: ['127.0.0.1:5601:5601']
    healthcheck:
      test: curl --fail --silent --output /dev/null http://localhost:5601/api/status
      interval: 3s
      retries: 100
    depends_on:
      elasticsearch: { condition: service_healthy }

  # Imports the three charts and their dashboard, and ends.
  charts:
    image: kibana:7.17.28
    entrypoint: >-
      curl --fail --silent --show-error --retry 20 --header kbn-xsrf:true --form file=@/kibana.ndjson
      http://kibana:5601/api/saved_objects/_import?overwrite=true
    volumes: ['./kibana.ndjson:/kibana.ndjson:ro']
    depends_on:
      kibana: { condition: service_healthy }

  generator:
    extends: { file: ../docker/services.yaml, service: millrace }
    command: run samples/sql-demo/generator.ts --bootstrap.servers kafka:9092
    depends_on:
      kafka: { condition: service_healthy }

  job:
    extends: { file: ../docker/services.yaml, service: millrace }
    command: run -D execution.checkpointing.dir=/checkpoints samples/sql-demo/demo.sql
    depends_on:
      kafka: { condition: service_healthy }
      mysql: { condition: service_healthy }
      elasticsearch: { condition: service_healthy }
