import t from 'tap';
import { scratchFolder } from '../../support/files.js';
import { BATCH, filesTable, openSession } from '../session/support.js';

const COLUMNS = 'id INT, a ROW<x INT, y STRING, deep ROW<p INT, q INT>>, b ROW<z INT>';
const lineOf = (id, q) =>
  JSON.stringify({ id, a: { x: id, y: `text ${id}`, deep: { p: -id, q } }, b: id % 2 ? null : { z: id } });

t.test('the fields of a ROW are read only where a query needs them', async (t) => {
  // Enough lines for the reader to learn their layout.
  const ids = Array.from({ length: 100 }, (_, id) => id);
  const good = scratchFolder(t, { 'data.json': ids.map((id) => lineOf(id, 2 * id)).join('\n') });
  const bad = scratchFolder(t, { 'data.json': ids.map((id) => lineOf(id, 'no number')).join('\n') });
  const { rows } = openSession(t, BATCH);
  await rows(filesTable('good', COLUMNS, good) + filesTable('bad', COLUMNS, bad));
  const cases = {
    'SELECT a.deep.p FROM good WHERE a.x = 90': [[-90]],
    'SELECT a.deep, b.z FROM good WHERE id = 90': [[[-90, 180], 90]],
    'SELECT a FROM good WHERE a.x = 91': [[[91, 'text 91', [-91, 182]]]],
    'SELECT COUNT(*) FROM good WHERE b IS NULL': [[50]],
    "SELECT d.q FROM (SELECT a.deep AS d, a.y AS y FROM good) WHERE y = 'text 92'": [[184]],
    'SELECT SUM(l.a.x), SUM(r.a.deep.q) FROM good l JOIN good r ON l.id = r.id': [[4950, 9900]],
    'SELECT SUM(v) FROM (SELECT a.x AS v FROM good UNION ALL SELECT a.deep.q FROM good)': [[14_850]],
    'SELECT SUM(a.deep.p) FROM bad': [[-4950]],
  };
  for (const [sql, expected] of Object.entries(cases)) t.same(await rows(sql), expected, sql);
  await t.rejects(rows('SELECT SUM(a.deep.q) FROM bad'), { message: /no number/ });
});
