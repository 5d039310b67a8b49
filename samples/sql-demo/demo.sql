-- Three live views of a shop, from Kafka into Elasticsearch. The addresses are those of compose.yaml.
--
--   millrace run samples/sql-demo/demo.sql

CREATE TABLE user_behavior (
  user_id BIGINT,
  item_id BIGINT,
  category_id BIGINT,
  behavior STRING,
  ts TIMESTAMP(3),
  proctime AS PROCTIME(),
  WATERMARK FOR ts AS ts - INTERVAL '5' SECOND
) WITH (
  'connector' = 'kafka',
  'properties.bootstrap.servers' = 'kafka:9092',
  'topic' = 'user_behavior',
  'scan.startup.mode' = 'earliest-offset',
  'format' = 'json'
);

SHOW TABLES;

DESCRIBE user_behavior;

-- A look at the topic as it is now. Without the hint, the query would go on until it is stopped.

SELECT * FROM user_behavior /*+ OPTIONS('scan.bounded.mode' = 'latest-offset') */ LIMIT 10;

-- Purchases by hour. The table has no key, so each closed window adds a document.

CREATE TABLE buy_cnt_per_hour (hour_of_day BIGINT, buy_cnt BIGINT)
WITH ('connector' = 'elasticsearch-7', 'hosts' = 'http://elasticsearch:9200', 'index' = 'buy_cnt_per_hour');

INSERT INTO buy_cnt_per_hour
SELECT HOUR(window_end), COUNT(*)
FROM TABLE(TUMBLE(TABLE user_behavior, DESCRIPTOR(ts), INTERVAL '1' HOUR))
WHERE behavior = 'buy'
GROUP BY window_start, window_end;

-- Distinct visitors since midnight, every ten minutes.

CREATE TABLE cumulative_uv (date_str STRING, time_str STRING, uv BIGINT, PRIMARY KEY (date_str, time_str) NOT ENFORCED)
WITH ('connector' = 'elasticsearch-7', 'hosts' = 'http://elasticsearch:9200', 'index' = 'cumulative_uv');

INSERT INTO cumulative_uv
SELECT DATE_FORMAT(window_end, 'yyyy-MM-dd'), DATE_FORMAT(window_end, 'HH:mm'), COUNT(DISTINCT user_id)
FROM TABLE(CUMULATE(TABLE user_behavior, DESCRIPTOR(ts), INTERVAL '10' MINUTES, INTERVAL '1' DAY))
GROUP BY window_start, window_end;

-- Purchases by parent category, which is looked up in MySQL. Each purchase updates its category's document.

CREATE TABLE category_dim (sub_category_id BIGINT, parent_category_name STRING)
WITH (
  'connector' = 'jdbc',
  'url' = 'jdbc:mysql://mysql:3306/flink',
  'username' = 'root',
  'password' = '123456',
  'table-name' = 'category',
  'lookup.cache.max-rows' = '5000',
  'lookup.cache.ttl' = '10min'
);

CREATE TABLE top_category (category_name STRING PRIMARY KEY NOT ENFORCED, buy_cnt BIGINT)
WITH ('connector' = 'elasticsearch-7', 'hosts' = 'http://elasticsearch:9200', 'index' = 'top_category');

CREATE VIEW rich_user_behavior AS
SELECT visit.user_id, visit.item_id, visit.behavior, category.parent_category_name AS category_name
FROM user_behavior AS visit
LEFT JOIN category_dim FOR SYSTEM_TIME AS OF visit.proctime AS category
  ON visit.category_id = category.sub_category_id;

INSERT INTO top_category
SELECT category_name, COUNT(*) FROM rich_user_behavior WHERE behavior = 'buy' GROUP BY category_name;
