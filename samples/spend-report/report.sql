-- The spend report in SQL, over the sixty transactions that job.ts generates. It reads no file, so any cluster can run it.
--
--   millrace run [--gateway URL] samples/spend-report/report.sql

CREATE TEMPORARY TABLE transactions (
  id INT,
  account_id AS CAST(MOD(id, 5) + 1 AS BIGINT),
  amount AS CAST(MOD(id * 7919 + 187, 997) + 1 AS BIGINT),
  transaction_time AS TIMESTAMPADD(SECOND, id / 2 * 360 + 361 - MOD(id, 2) * 2, TIMESTAMP '2000-01-01 01:00:00.000'),
  WATERMARK FOR transaction_time AS transaction_time - INTERVAL '5' SECOND
) WITH (
  'connector' = 'datagen',
  'number-of-rows' = '60',
  'fields.id.kind' = 'sequence',
  'fields.id.start' = '0',
  'fields.id.end' = '59'
);

SELECT account_id, window_start AS log_ts, SUM(amount) AS amount
FROM TABLE(TUMBLE(TABLE transactions, DESCRIPTOR(transaction_time), INTERVAL '1' HOUR))
GROUP BY account_id, window_start, window_end;
