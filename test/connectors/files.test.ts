import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { rmSync, symlinkSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { callbackSink, csv, fileSink, fileSource, json, lines } from '../../lib/index.js';
import { committedLines, scratchFolder } from '../support/files.js';
import { Random } from '../support/random.js';
import { waitFor } from '../support/wait.js';
import { contextOf, pipe, range, readAll, readSplit } from './harness.js';

const sourceOf = (t, content, format = lines(), options = {}) =>
  fileSource({ path: join(scratchFolder(t, { input: content }), 'input'), format, ...options });
const utf16 = (text) => Buffer.from(text, 'utf16le');
const hiddenIn = (folder) => readdirSync(folder).filter((name) => name.startsWith('.'));

t.test('a folder stands for its visible files, in the order of their names', async (t) => {
  const files = { b: '3\n', 'a/2': '2', 'a/1': '1\n', c: gzipSync('4\n'), empty: '', '.x': 'no', '_y/z': 'no' };
  const folder = scratchFolder(t, files);
  symlinkSync(folder, join(folder, 'loop'));
  t.same(await readAll(fileSource({ path: pathToFileURL(folder), format: lines() })), ['1', '2', '3', '4']);
  await t.rejects(readAll(fileSource({ path: join(folder, 'gone'), format: lines() })), /gone: there is no such file/);
  t.throws(() => fileSource({ path: folder, format: lines }), /must be lines\(\), json\(\), csv\(\), /);
  t.throws(() => fileSource({ path: undefined, format: lines() }), /needs a path/);
  t.throws(() => fileSource({ path: folder, format: lines(), wach: true }), /Did you mean 'watch'/);
});

t.test('text gives the same lines however it was saved', async (t) => {
  const text = 'één €\n\n😀 two\n';
  const variants = {
    'byte-order mark': `\ufeff${text}`,
    CRLF: text.replaceAll('\n', '\r\n'),
    CR: text.replaceAll('\n', '\r'),
    'no last line feed': text.trimEnd(),
    'UTF-16LE': utf16(`\ufeff${text}`),
    'UTF-16BE': utf16(`\ufeff${text}`).swap16(),
    'gzip in two members': Buffer.concat([gzipSync(text.slice(0, 3)), gzipSync(text.slice(3))]),
    'gzipped UTF-16': gzipSync(utf16(`\ufeff${text}`)),
  };
  for (const [name, content] of Object.entries(variants)) {
    t.same(await readAll(sourceOf(t, content)), ['één €', '', '😀 two'], name);
  }
  const legacy = Buffer.from([0x61, 10, 0x80, 0xe9, 10]);
  t.same(await readAll(sourceOf(t, legacy, lines(), { encoding: 'windows-1252' })), ['a', '€é']);
  t.same(await readAll(sourceOf(t, '\ufeff')), []);
  await t.rejects(readAll(sourceOf(t, legacy)), /input, line 2: .* is not valid UTF-8.*'encoding'/);
  await t.rejects(readAll(sourceOf(t, utf16('abc\n'))), /set the encoding to 'utf-16le'/);
  await t.rejects(readAll(sourceOf(t, 'PK\x03\x04rest')), /zip archive/);
  await t.rejects(readAll(sourceOf(t, gzipSync(range(999).join('\n')).subarray(0, 500))), /gzip data is cut short/);
});

t.test('a long line passes, and one past the limit is refused', async (t) => {
  t.same(
    (await readAll(sourceOf(t, `a\n${'é'.repeat(2 ** 20)}\nb`))).map((line) => line.length),
    [1, 2 ** 20, 1],
  );
  const endless = Buffer.concat([gzipSync('a\n'), ...Array(70).fill(gzipSync('x'.repeat(2 ** 20)))]);
  await t.rejects(readAll(sourceOf(t, endless)), /line 2: the record is larger than the limit of 64 MB/);
});

t.test('each record is in one range, wherever the edge falls', async (t) => {
  const records = [
    { a: 'x\n"1","2"\n', b: 'é' },
    { a: '5" nail', b: '' },
    { a: '"', b: '\n\n' },
    { a: 'y', b: 'z' },
  ];
  const cases = [
    [csv(), '\ufeffa,b\r\n"x\n""1"",""2""\n",é\r\n5" nail,\n\n"""","\n\n"\ny,z', records],
    [json(), `\ufeff${records.map((record) => JSON.stringify(record)).join('\r\n')}`, records],
  ];
  for (const [format, content, expected] of cases) {
    const source = sourceOf(t, content, format);
    const [whole] = await source.discoverSplits(contextOf());
    const results = [];
    for (let at = 1; at < whole.sizeBytes; at++) {
      const halves = [{ end: at }, { start: at }].map((edge) => readSplit(source, { ...whole, ...edge }));
      results.push((await Promise.all(halves)).flatMap(({ values }) => values));
    }
    t.strictSame(results, Array(whole.sizeBytes - 1).fill(expected), format.name);
  }
});

t.test('a large file is cut for balance, and is read once through any number of restores', async (t) => {
  const random = new Random(1);
  const rows = range(20_000).map((id) => ({ id, text: random.pick(['a\n9,"b', 'é']) + '.'.repeat(170) }));
  const text = `id,text\n${rows.map(({ id, text }) => `${id},"${text.replace('"', '""')}"\n`).join('')}`;
  const format = csv({ header: true, columns: { id: 'number', text: 'string' } });
  for (const [content, splitCount] of [
    [text, 3],
    [gzipSync(text), 1],
  ]) {
    const source = sourceOf(t, content, format);
    const splits = await source.discoverSplits(contextOf({ parallelism: 3 }));
    t.equal(splits.length, splitCount);
    const read = [];
    for (let split of splits) {
      while (split !== undefined) {
        const { values, position } = await readSplit(source, split, random.int(1, 6000));
        read.push(...values);
        split = position;
      }
    }
    t.ok(JSON.stringify(read) === JSON.stringify(rows));
  }
  const even = fileSource({ path: scratchFolder(t, { a: text, b: text }), format });
  t.equal((await even.discoverSplits(contextOf({ parallelism: 2 }))).length, 2, 'files that share out well stay whole');
  const bad = sourceOf(t, `${text}x,y\n`, format);
  const last = (await bad.discoverSplits(contextOf({ parallelism: 3 }))).at(-1);
  await t.rejects(readSplit(bad, last), new RegExp(`line ${text.split('\n').length}: column 'id' holds 'x'`));
});

t.test('a restore notices a file that is no longer the same', async (t) => {
  const source = sourceOf(t, 'a\nb\nc\n');
  const { position } = await readSplit(source, (await source.discoverSplits(contextOf()))[0], 2);
  const rewrite = (content) => (writeFileSync(position.path, content), utimesSync(position.path, 1, 1));
  rewrite('a\nb\nc\nd\n');
  t.same((await readSplit(source, position)).values, ['c', 'd'], 'it may grow');
  rewrite('a\nX\nc\n');
  await t.rejects(readSplit(source, position), /input: it has changed/);
  rewrite('a\n');
  await t.rejects(readSplit(source, position), /shrunk from 6 to 2 bytes/);
  rmSync(position.path);
  await t.rejects(readSplit(source, position), /there is no such file/);
});

t.test('a watched folder gives each new file once', async (t) => {
  const path = scratchFolder(t, { a: '1\n', b: '' });
  const seen = [];
  const job = await pipe(
    () => fileSource({ path, format: lines(), watch: 5 }),
    () => callbackSink((line) => seen.push(line)),
  );
  await waitFor('the first file', () => seen.length > 0);
  appendFileSync(join(path, 'b'), '2\n');
  await waitFor('the second file', () => seen.includes('2'));
  await job.cancel();
  t.same(seen, ['1', '2']);
});

t.test('a job copies files in parallel, and leaves nothing but its output', async (t) => {
  const folder = scratchFolder(t, { 'in/a': '{"k":"x","n":1}\n{"k":"../up","n":2}\n', 'in/b': '{"k":"x/_y","n":3}' });
  const out = join(folder, 'out');
  const job = await pipe(
    () => fileSource({ path: join(folder, 'in'), format: json() }),
    () => fileSink({ path: out, format: csv(), bucket: ({ k }) => k, suffix: '.csv' }),
    { parallelism: 2 },
  );
  await job.result;
  t.same(committedLines(out), ['../up,2', 'k,n', 'k,n', 'k,n', 'x,1', 'x/_y,3']);
  const names = readdirSync(out, { recursive: true }).map((name) => name.replace(/part-[\w-]+\.csv$/, '*'));
  t.same(names.sort(), ['%2E.', '%2E./up', '%2E./up/*', 'x', 'x/%5Fy', 'x/%5Fy/*', 'x/*'].sort());
});

async function sinkOf(t, options = {}) {
  const path = scratchFolder(t);
  const clock = { time: 0, now: () => clock.time };
  const context = contextOf({ clock });
  const make = () => fileSink({ path, format: lines(), ...options });
  const sink = make();
  const writer = await sink.createWriter(context);
  const checkpoint = (...values) => {
    for (const value of values) writer.write(value, undefined);
    return writer.prepareCommit({ id: 1, conclusive: false });
  };
  const restore = async (committables) => {
    await make().commit(structuredClone(committables), context);
    await make().abortUncommitted(context);
  };
  return { path, clock, sink, writer, checkpoint, restore };
}

t.test('files show when committed, and a restore keeps exactly what its checkpoint held', async (t) => {
  const { path, checkpoint, restore } = await sinkOf(t);
  const first = await checkpoint('a');
  await checkpoint('b');
  const other = await fileSink({ path, format: lines() }).createWriter(contextOf({ jobKey: 'c2' }));
  other.write('other job', undefined);
  const [{ hiddenName }] = await other.prepareCommit({ id: 1, conclusive: false });
  t.same(committedLines(path), []);
  await restore(first);
  await restore(first);
  t.same(committedLines(path), ['a']);
  t.same(hiddenIn(path), [hiddenName]);
});

t.test('files that a consumer took are told from files that were lost', async (t) => {
  const { path, sink, checkpoint, restore } = await sinkOf(t);
  const taken = await checkpoint('a');
  await sink.commit(taken, contextOf());
  renameSync(join(path, taken[0].name), join(scratchFolder(t), 'taken'));
  await t.resolves(restore(taken));
  const [next] = await checkpoint('bb');
  writeFileSync(join(path, next.name), 'mine');
  await t.rejects(restore([next]), /is in the way/);
  t.equal(readFileSync(join(path, next.name), 'utf8'), 'mine');
  rmSync(join(path, next.name));
  truncateSync(join(path, next.hiddenName), 1);
  await t.rejects(restore([next]), /has 1 of its 3 bytes/);
  rmSync(join(path, next.hiddenName));
  await t.rejects(restore([next]), /3 bytes of output are lost/);
});

t.test('files roll by size, age and inactivity, and a restore cuts one that was in progress', async (t) => {
  const rolling = { size: 8, age: 100, inactivity: 30 };
  const { path, clock, sink, writer, checkpoint, restore } = await sinkOf(t, { rolling });
  const sizesAt = async (time, ...values) => {
    clock.time = time;
    const files = await checkpoint(...values);
    await sink.commit(files, contextOf());
    return files.map(({ sizeBytes }) => sizeBytes);
  };
  t.same(await sizesAt(0, 'aaa', 'bbb', 'c'), [8]);
  t.same([await sizesAt(29), await sizesAt(30)], [[], [2]]);
  t.same([await sizesAt(40, 'd'), await sizesAt(139, 'e'), await sizesAt(140, 'f')], [[], [], [6]]);
  await sizesAt(150, 'g');
  const held = writer.inProgress();
  await sizesAt(151, 'after the checkpoint');
  rmSync(path, { recursive: true });
  mkdirSync(path);
  writeFileSync(join(path, held[0].hiddenName), 'g\nafter the checkpoint\n');
  await restore(held);
  t.same(committedLines(path), ['g']);
});

t.test('a sink that cannot write says why, and drops only what no checkpoint holds', async (t) => {
  const { path, writer, checkpoint } = await sinkOf(t, { rolling: {} });
  await checkpoint('a');
  await writer.close();
  const [hidden] = hiddenIn(path);
  t.ok(hidden);
  await t.rejects(fileSink({ path: join(path, hidden, 'x'), format: lines() }).createWriter(contextOf()), /in the way/);
  if (!existsSync('/dev/full')) return;
  rmSync(join(path, hidden));
  symlinkSync('/dev/full', join(path, hidden));
  await t.rejects(checkpoint('b'), { message: /the disk is full/, retryable: false });
});

t.test('splits and committables open as they were first stored', async (t) => {
  const root = scratchFolder(t, { input: 'a\nb\n', 'day/.part-1.inprogress-2': 'kept\nnot' });
  const path = join(root, 'input');
  const read = { from: 0, to: 2, checksum: 0xddeaa107 };
  const split = { id: `0:${path}`, path, sizeBytes: 4, modifiedMs: 1, start: 0, end: Infinity, read };
  t.same((await readSplit(fileSource({ path, format: lines() }), split)).values, ['b']);
  const names = { bucket: 'day', hiddenName: '.part-1.inprogress-2', name: 'part-1', receipt: '_committed-2-3-0' };
  await fileSink({ path: root, format: lines() }).commit(
    [{ kind: 'file', root, ...names, sizeBytes: 5, round: 3 }],
    contextOf(),
  );
  t.equal(readFileSync(join(root, 'day', 'part-1'), 'utf8'), 'kept\n');
});
