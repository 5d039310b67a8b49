/** Valid statements that between them use the whole grammar, each with the kind that it parses to. */
export const STATEMENTS: Record<string, string[]> = {
  query: [
    "SELECT DISTINCT a, t.*, a + 1 AS c, -2.5e1 d, x'0a', U&'\\0041', r.f[1].g FROM t WHERE a IN (1, 2) AND b NOT LIKE 'x%' ESCAPE '!'",
    "SELECT CASE a WHEN 1, 2 THEN 'x' ELSE b END, TRY_CAST(b AS DECIMAL(5, 2)), TRIM(LEADING 'x' FROM b), SUBSTRING(b FROM 1 FOR 2) FROM t",
    "SELECT EXTRACT(DAY FROM ts), FLOOR(ts TO HOUR), TIMESTAMPADD(MINUTE, 1, ts), ts - INTERVAL '1 2' DAY(3) TO HOUR, CURRENT_DATE FROM t",
    "SELECT JSON_VALUE(b, '$.a' RETURNING INT DEFAULT 1 ON EMPTY), JSON_OBJECT(KEY 'k' VALUE a ABSENT ON NULL), b IS NOT JSON ARRAY FROM t",
    'SELECT a, COUNT(DISTINCT b) FILTER (WHERE a > 0), GROUPING(a) FROM t GROUP BY GROUPING SETS ((a), ()), ROLLUP (b) HAVING SUM(a) > 1',
    'SELECT SUM(a) OVER w, LAG(b) IGNORE NULLS OVER (ORDER BY ts) FROM t WINDOW w AS (PARTITION BY b ORDER BY ts ROWS BETWEEN 1 PRECEDING AND CURRENT ROW)',
    'SELECT * FROM t QUALIFY ROW_NUMBER() OVER (PARTITION BY a ORDER BY ts DESC NULLS LAST) = 1',
    "SELECT /*+ STATE_TTL('t' = '1d') */ * FROM t /*+ OPTIONS('k' = 'v') */ LEFT OUTER JOIN u USING (a) NATURAL JOIN u AS v",
    'SELECT * FROM t JOIN u FOR SYSTEM_TIME AS OF t.ts AS v ON t.a = v.a, UNNEST(t.tags) WITH ORDINALITY AS n (tag, place)',
    "SELECT * FROM TABLE(SESSION(TABLE t PARTITION BY a, b, DESCRIPTOR(ts), INTERVAL '1' MINUTES))",
    "SELECT * FROM HOP(DATA => TABLE t, TIMECOL => DESCRIPTOR(ts), SLIDE => INTERVAL '1' HOUR, SIZE => INTERVAL '2' HOUR)",
    'WITH w (n) AS (VALUES (1), (2)) (SELECT n FROM w) UNION ALL (TABLE w) EXCEPT SELECT 1 ORDER BY 1 OFFSET 1 ROW FETCH NEXT 2 ROWS ONLY',
    'SELECT (SELECT MAX(a) FROM u WHERE u.a < t.a), a > ALL (SELECT a FROM u) FROM t WHERE NOT EXISTS (SELECT * FROM u WHERE u.a = t.a) LIMIT 3',
    'SELECT * FROM t, LATERAL (SELECT c FROM u WHERE u.a = t.a ORDER BY c LIMIT 1) AS x, LATERAL TABLE(words(t.b))',
    "SELECT * FROM t MATCH_RECOGNIZE (PARTITION BY b ORDER BY ts MEASURES FINAL FIRST(X.a, 1) AS f ONE ROW PER MATCH AFTER MATCH SKIP TO LAST Y PATTERN (X{2,}? Y) WITHIN INTERVAL '1' HOUR DEFINE X AS SUM(X.a) < 9) m",
  ],
  insert: ["INSERT OVERWRITE sink PARTITION (dt = '2024-01-01') (a) SELECT a FROM t", 'INSERT INTO u (VALUES (1, 2))'],
  'statement-set': ['EXECUTE STATEMENT SET BEGIN INSERT INTO u TABLE u; INSERT INTO u VALUES (1, 2); END'],
  'begin-statement-set': ['BEGIN STATEMENT SET'],
  end: ['END'],
  explain: ['EXPLAIN PLAN FOR SELECT 1', 'EXPLAIN ESTIMATED_COST, CHANGELOG_MODE INSERT INTO u TABLE u'],
  'create-table': [
    "CREATE TEMPORARY TABLE IF NOT EXISTS c.d.t (a INT PRIMARY KEY NOT ENFORCED COMMENT 'x', m STRING METADATA FROM 'k' VIRTUAL, ts AS NOW(), WATERMARK FOR ts AS ts) COMMENT 'y' DISTRIBUTED BY HASH (a) INTO 4 BUCKETS PARTITIONED BY (a) WITH ('k' = 'v') LIKE u (EXCLUDING ALL OVERWRITING OPTIONS)",
    "CREATE OR REPLACE TABLE t (b, a) WITH ('k' = 'v') AS SELECT 1 a, 2 b",
  ],
  'create-view': ["CREATE TEMPORARY VIEW v (x) COMMENT 'c' AS SELECT 1"],
  'create-database': ["CREATE DATABASE IF NOT EXISTS d COMMENT 'c' WITH ()"],
  'create-catalog': ["CREATE CATALOG c WITH ('type' = 'generic_in_memory')"],
  'create-function': ["CREATE TEMPORARY SYSTEM FUNCTION f AS './f.ts#f' LANGUAGE TYPESCRIPT"],
  drop: ['DROP TEMPORARY VIEW IF EXISTS v', 'DROP DATABASE d CASCADE'],
  'alter-table': [
    'ALTER TABLE IF EXISTS t ADD (c INT FIRST, d AS c + 1 AFTER c, CONSTRAINT k PRIMARY KEY (c) NOT ENFORCED)',
    'ALTER TABLE t MODIFY WATERMARK FOR ts AS ts',
    'ALTER TABLE t DROP (a, b)',
    "ALTER TABLE t ADD IF NOT EXISTS PARTITION (dt = 'x') WITH ('k' = 'v') PARTITION (dt = 'y')",
    "ALTER TABLE t DROP IF EXISTS PARTITION (dt = 'x'), PARTITION (dt = 'y')",
    'ALTER TABLE t RENAME a TO b',
    "ALTER TABLE t RESET ('k')",
  ],
  'alter-view': ['ALTER VIEW v RENAME TO w'],
  'alter-catalog': ["ALTER CATALOG c COMMENT 'x'"],
  show: ["SHOW TABLES FROM d NOT LIKE 'x%'", 'SHOW USER FUNCTIONS', 'SHOW COLUMNS IN t', 'SHOW JOBS'],
  'show-create': ['SHOW CREATE TABLE t'],
  'show-current': ['SHOW CURRENT DATABASE'],
  describe: ['DESC t', 'DESCRIBE CATALOG EXTENDED c', 'DESCRIBE catalog'],
  'stop-job': ["STOP JOB 'id' WITH SAVEPOINT WITH DRAIN"],
  use: ['USE CATALOG c', 'USE c.d'],
  set: ['SET', "SET 'k' = 'v'"],
  reset: ["RESET 'k'"],
  unsupported: ["ADD JAR 'x.jar'", 'UPDATE t SET a = 1', "ALTER TABLE t PARTITION (dt = 'x') SET ('k' = 'v')"],
};

const PIECES =
  `SELECT FROM WHERE ( ) , . * AS NOT IN NULL 1 1.5 'x' ? a t u ts TABLE OVER BY JOIN ON VALUES ROW CASE END - [ ] ; \`
  ' /* /*+ */ => INTERVAL DEFAULT COUNT(*) (SELECT UNION ORDER GROUP DISTINCT LATERAL constructor __proto__ \u0000 é 😀`.split(
    /\s+/,
  );

/** The statement with a few of its tokens dropped, doubled, swapped or replaced. */
export function mutate(statement: string, random: { int(min: number, max: number): number }): string {
  const tokens = statement.match(/'[^']*'|[\w$]+|\/\*\+|\*\/|[<=>]+|\S/g)!;
  for (let changes = random.int(1, 3); changes > 0; changes--) {
    const place = random.int(0, tokens.length - 1);
    const source = random.int(0, 1) ? PIECES : tokens;
    const piece = source[random.int(0, source.length - 1)];
    tokens.splice(place, random.int(0, 2), ...(random.int(0, 3) ? [piece] : []));
  }
  return tokens.join(' ');
}
