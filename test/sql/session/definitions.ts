import t from 'tap';
import { tidyExpressionText } from '../../../lib/sql/catalog/expression-text.js';
import { openSession } from './support.js';

const SALES = `CREATE TABLE sales (
  id BIGINT COMMENT 'the ''id''', shop STRING, file STRING METADATA FROM 'file.name' VIRTUAL, twice AS id*2,
  sold TIMESTAMP_LTZ(3), seen AS proctime(),
  WATERMARK FOR sold AS sold - interval '5' second, PRIMARY KEY (id) NOT ENFORCED
) COMMENT 'all sales' PARTITIONED BY (shop) WITH ('path' = 'sales', 'connector' = 'filesystem');`;

t.test('a table is described, and shown as a statement that makes it again', async (t) => {
  const { rows, values } = openSession(t);
  t.strictSame(await rows(`${SALES} DESCRIBE sales`), [
    ['id', 'BIGINT', false, 'PRI(id)', null, null, "the 'id'"],
    ['shop', 'STRING', true, null, null, null, null],
    ['file', 'STRING', true, null, "METADATA FROM 'file.name' VIRTUAL", null, null],
    ['twice', 'BIGINT', false, null, 'AS `id` * 2', null, null],
    ['sold', 'TIMESTAMP_LTZ(3) *ROWTIME*', true, null, null, "`sold` - INTERVAL '5' SECOND", null],
    ['seen', 'TIMESTAMP_LTZ(3) *PROCTIME*', false, null, 'AS PROCTIME()', null, null],
  ]);
  t.strictSame(await values("SHOW COLUMNS FROM sales LIKE 's%'"), ['shop', 'sold', 'seen']);
  const [text] = await values('SHOW CREATE TABLE sales');
  t.match(text, /^CREATE TABLE `default_catalog`.`default_database`.`sales` \(\n {2}`id` BIGINT NOT NULL COMMENT/);
  t.match(text, /CONSTRAINT `PK_id` PRIMARY KEY \(`id`\) NOT ENFORCED\n\)\nCOMMENT 'all sales'\nPARTITIONED BY/);
  t.strictSame(await values(`DROP TABLE sales; ${text}; SHOW CREATE TABLE sales`), [text]);
});

t.test('tidying an expression never changes its meaning', async (t) => {
  t.equal(
    tidyExpressionText("cast(r.x as string)||'a  b' /* c */ ||l[1]"),
    "CAST(`r`.`x` AS STRING) || 'a  b' || `l`[1]",
  );
  t.equal(tidyExpressionText('1 - -a'), '1 - -`a`');
  for (const text of ['cast(a as row<small int>)', '- -a']) t.equal(tidyExpressionText(text), text);
});

t.test('temporary objects hide permanent ones', async (t) => {
  const { values, refuses } = openSession(t);
  await values("CREATE VIEW v AS SELECT 'kept' AS a; CREATE TEMPORARY VIEW v AS SELECT 'brief' AS a");
  t.strictSame(await values('SELECT * FROM v'), ['brief']);
  t.strictSame(await values('SHOW VIEWS'), ['v']);
  await refuses({ 'DROP VIEW v': /DROP TEMPORARY VIEW/, 'ALTER VIEW v RENAME TO w': /temporary view/ });
  t.strictSame(await values('DROP TEMPORARY VIEW v; SELECT * FROM v'), ['kept']);
  await refuses({
    'CREATE TEMPORARY VIEW v AS SELECT * FROM v': /itself/,
    'CREATE TABLE v (a INT)': /already exists/,
    'DROP TABLE v': /There is a permanent view/,
    'DROP VIEW vv': /Did you mean 'v'/,
  });
  t.strictSame(await values('CREATE TABLE IF NOT EXISTS v (a INT); DROP TABLE IF EXISTS v; SELECT * FROM v'), ['kept']);
});

t.test('a view keeps its database and its columns, and cannot read itself', async (t) => {
  const { values, refuses } = openSession(t);
  await values(
    'CREATE TABLE base (a INT, b INT); CREATE VIEW v AS SELECT * FROM base; CREATE VIEW w AS SELECT a FROM v',
  );
  await values('ALTER TABLE base ADD c INT FIRST; CREATE DATABASE other; USE other; CREATE TABLE base (z INT)');
  t.strictSame(await values('DESCRIBE default_database.v'), ['a', 'b']);
  await values('USE default_database');
  await refuses({
    'ALTER VIEW v AS SELECT a FROM w': /itself/,
    'CREATE OR REPLACE VIEW v AS SELECT * FROM w': /itself/,
    'CREATE VIEW x (a, b) AS SELECT 1': /names 2 columns, and its query has 1/,
    'CREATE VIEW x AS SELECT a, b AS a FROM base': /two columns named 'a'/,
    'ALTER TABLE base DROP b; DESCRIBE v': /needs a column 'b'/,
  });
  t.strictSame(await values('ALTER VIEW v AS SELECT 7 AS a; ALTER VIEW w RENAME TO x; SELECT * FROM x'), [7]);
});

t.test('LIKE merges as its options say', async (t) => {
  const { rows, values, refuses } = openSession(t);
  const like = async (own, options) =>
    (await values(`DROP TABLE IF EXISTS l; CREATE TABLE l ${own} LIKE sales ${options}; SHOW CREATE TABLE l`))[0];
  await rows(SALES);
  t.match(
    await like("(kg INT) WITH ('path' = 'new')", ''),
    /PROCTIME\(\),\n {2}`kg` INT,\n {2}WATERMARK[^]*'filesystem',\n {2}'path' = 'new'/,
  );
  t.match(await like('(twice AS id + id)', '(OVERWRITING GENERATED)'), /`twice` AS `id` \+ `id`,\n {2}`sold`/);
  t.notMatch(await like('', '(EXCLUDING ALL)'), /METADATA| AS |PRIMARY|WITH \(/);
  t.match(await like('', '(EXCLUDING ALL INCLUDING WATERMARKS)'), /WATERMARK[^]*PARTITIONED/);
  t.notMatch(await like('', '(EXCLUDING PARTITIONS)'), /PARTITIONED/);
  await refuses({
    'CREATE TABLE m (id INT) LIKE sales': /column named 'id' already exists/,
    'CREATE TABLE m (twice AS id) LIKE sales': /OVERWRITING GENERATED/,
    "CREATE TABLE m WITH ('path' = 'x') LIKE sales (INCLUDING ALL)": /option 'path'.*OVERWRITING OPTIONS/,
    'CREATE TABLE m (PRIMARY KEY (shop) NOT ENFORCED) LIKE sales': /EXCLUDING CONSTRAINTS/,
    'CREATE TABLE m LIKE sale': /Did you mean 'sales'/,
  });
});

t.test('ALTER TABLE changes all that it names, or nothing', async (t) => {
  const { rows, values, refuses } = openSession(t);
  const before = await values(`${SALES} SHOW CREATE TABLE sales`);
  await refuses({
    'ALTER TABLE sales ADD (kg INT, id INT)': /already has a column 'id'/,
    'ALTER TABLE sales ADD kg INT AFTER shops': /Did you mean 'shop'/,
    'ALTER TABLE sales ADD WATERMARK FOR sold AS sold': /Use MODIFY/,
    'ALTER TABLE sales MODIFY sold STRING': /sold|STRING/,
    'ALTER TABLE sales MODIFY shop AS id': /cannot be a partition key/,
    'ALTER TABLE sales DROP id': /computed column 'twice' uses it/,
    'ALTER TABLE sales DROP (id, twice)': /primary key uses it/,
    'ALTER TABLE sales RENAME sold TO at_time': /watermark uses it/,
    'ALTER TABLE sales DROP CONSTRAINT pk': /named 'PK_id'/,
    "ALTER TABLE sales RESET ('connector')": /cannot be reset/,
    'ALTER TABLE sales RENAME TO other.sales': /another database/,
  });
  t.strictSame(await values('SHOW CREATE TABLE sales'), before);

  await rows(`ALTER TABLE sales DROP (twice, seen, file); ALTER TABLE sales DROP WATERMARK; ALTER TABLE sales RENAME id TO nr;
    ALTER TABLE sales ADD (kg INT FIRST, g AS kg * 1000 AFTER nr); ALTER TABLE sales MODIFY nr INT AFTER sold;
    ALTER TABLE sales SET ('format' = 'csv'); ALTER TABLE sales RESET ('path'); ALTER TABLE sales RENAME TO s;
    ALTER TABLE IF EXISTS sales RENAME TO t`);
  t.strictSame(await values('SHOW TABLES'), ['s']);
  t.strictSame(await values('DESCRIBE s'), ['kg', 'g', 'shop', 'sold', 'nr']);
  t.strictSame((await rows('DESCRIBE s'))[4], ['nr', 'INT', false, 'PRI(nr)', null, null, "the 'id'"]);
  t.match((await values('SHOW CREATE TABLE s'))[0], /'connector' = 'filesystem',\n {2}'format' = 'csv'\n\)/);
});

t.test('catalogs and databases', async (t) => {
  const { rows, values, refuses } = openSession(t);
  await rows(`CREATE CATALOG c COMMENT 'mine' WITH ('type' = 'generic_in_memory'); USE CATALOG c;
    CREATE DATABASE a_b; CREATE DATABASE Axb; CREATE TABLE a_b.t (a INT); ALTER DATABASE a_b SET ('k' = 'v');
    ALTER CATALOG c SET ('default-database' = 'a_b')`);
  t.strictSame(await values('SHOW CURRENT DATABASE'), ['default']);
  t.strictSame(await values('SHOW CATALOGS'), ['c', 'default_catalog']);
  t.strictSame(await values("SHOW DATABASES ILIKE 'a_b'"), ['Axb', 'a_b']);
  t.strictSame(await values("SHOW DATABASES NOT LIKE 'a\\_%'"), ['Axb', 'default']);
  t.strictSame(await values('SHOW TABLES FROM c.a_b'), ['t']);
  t.strictSame(await values('DESCRIBE CATALOG EXTENDED c'), ['name', 'type', 'comment', 'option:default-database']);
  t.strictSame((await rows('DESCRIBE DATABASE EXTENDED a_b'))[2], ['option:k', 'v']);
  await refuses({
    'DROP DATABASE a_b': /not empty/,
    'DROP DATABASE `default`': /in use/,
    'DROP CATALOG c': /in use/,
    'USE a_c': /Did you mean 'a_b'/,
    'CREATE DATABASE a_b': /already exists/,
    "CREATE CATALOG h WITH ('type' = 'paimon')": /'paimon' are not supported/,
    "CREATE CATALOG h WITH ('type' = 'folder', 'pth' = 'x')": /Did you mean 'path'/,
  });
  t.strictSame(await values('DROP DATABASE a_b CASCADE; CREATE DATABASE a_b; SHOW TABLES IN a_b'), []);
  t.strictSame(await values('USE CATALOG default_catalog; DROP CATALOG c; SHOW CATALOGS'), ['default_catalog']);
});

t.test('SET and RESET', async (t) => {
  const { rows, refuses } = openSession(t, { 'pipeline.name': 'first' });
  const set = async (script) => Object.fromEntries(await rows(`${script}; SET`));
  const initial = await set('RESET');
  t.has(await set("SET 'pipeline.name' = 'second'; SET state.backend=hashmap"), {
    'pipeline.name': 'second',
    'state.backend.type': 'hashmap',
  });
  t.strictSame(await set("RESET 'pipeline.name'; RESET 'state.backend'"), initial);
  t.strictSame(
    await set("SET 'table.planner' = 'blink'; SET execution.type=batch; SET 'parallelism.default' = '3'; RESET"),
    initial,
  );
  await refuses({
    "SET 'table.dml-synk' = 'true'": /Did you mean 'table.dml-sync'/,
    "RESET 'table.dml-synk'": /Did you mean 'table.dml-sync'/,
    "SET 'table.sql-dialect' = 'hive'": /not 'hive'/,
    "SET 'table.builtin-catalog-name' = 'x'": /-D/,
    "ADD JAR 'x.jar'": /ADD JAR is not supported/,
  });
});
