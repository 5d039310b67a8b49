import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { Config } from '../../../actors/config/config.js';
import { parseRemote } from '../../../actors/stores/remote-path.js';
import { fileSink, fileSource, lines } from '../../../lib/index.js';
import { contextOf, pipe, range, readAll, readSplit } from '../../connectors/harness.js';
import { BUCKET } from '../servers/s3/server.js';
import { STORES, useStore } from './stores.js';

/** A kilobyte each, so that a few thousand fill a piece of an upload. */
const wideLines = (from: number, count: number) => range(count).map((n) => String(from + n).padStart(1023, '0'));

/** A sink that is driven by hand, and restored as after a crash. */
async function sinkOn(place, options = {}) {
  const path = `${place.root}/out`;
  const context = contextOf({ config: new Config(place.config) });
  const make = () => fileSink({ path, format: lines(), ...options });
  const sink = make();
  const writer = await sink.createWriter(context);
  return {
    path,
    writer,
    commit: (files) => sink.commit(files, context),
    async checkpoint(values, conclusive = false) {
      for (const value of values) writer.write(value);
      return structuredClone([...(await writer.prepareCommit({ id: 1, conclusive })), ...writer.inProgress()]);
    },
    async restore(files) {
      const next = make();
      await next.commit(files, context);
      await next.abortUncommitted(context);
    },
  };
}

for (const kind of STORES) {
  t.test(`${kind}: a source reads a tree in order, by any name, less what is hidden`, async (t) => {
    const { root, config, put } = await useStore(kind);
    const shown = ['a/1', 'a/b/2', 'a b+c%20&d=é?#', 'a.txt', 'z.gz'];
    for (const name of [...shown, '.x', '_y/1', 'a/_SUCCESS', 'b._COPYING_']) {
      await put(`${root}/${name}`, name.endsWith('.gz') ? gzipSync(`${name}\n`) : `${name}\n`);
    }
    await put(`${root}-beside/1`, 'beside\n');
    await put(`${root}/empty`, '');
    const read = (path, more = {}) =>
      readAll(fileSource({ path, format: lines(), ...more }), contextOf({ config: new Config(config) }));
    t.strictSame(await read(`${root}/`), shown);
    t.strictSame(await read(`${root}/${shown[2]}`), [shown[2]]);
    t.strictSame(await read(`${root}/empty`), []);
    await t.rejects(read(`${root}/none`), { message: /none: there is no such file or folder/, retryable: false });
    if (kind === 's3') {
      t.strictSame(await read(`${root.replace('s3:', 's3a:')}/a`), ['a/1', 'a/b/2']);
      t.strictSame(await read(`${root}/none`, { watch: true }), [], 'a watched prefix may be empty');
    } else {
      const { key } = parseRemote(root);
      t.strictSame(await read(`webhdfs://${Object.values(config)[0]}/${key}/a`), ['a/1', 'a/b/2']);
      t.strictSame(await read(`hdfs:///${key}/a`), ['a/1', 'a/b/2']);
    }
  });

  t.test(`${kind}: a listing has all its pages`, async (t) => {
    const { root, store, server, put } = await useStore(kind);
    const names = range(kind === 's3' ? 1003 : 43).map((n) => `file +%41 ${String(n).padStart(4, '0')}`);
    const onDisk = join(server.folder, 'buckets', BUCKET, parseRemote(root).key);
    if (kind === 's3') mkdirSync(onDisk);
    await Promise.all(
      names.map((name) => (kind === 's3' ? writeFileSync(join(onDisk, name), '') : put(`${root}/${name}`, ''))),
    );
    t.strictSame(
      (await store.entries(root)).map(({ name }) => name),
      names,
    );
  });

  t.test(`${kind}: a large file goes up in pieces, and comes back in ranges that resume`, async (t) => {
    const place = await useStore(kind);
    const { path, checkpoint, commit, writer } = await sinkOn(place);
    const values = wideLines(0, 17_000);
    const files = await checkpoint(values);
    t.strictSame(await place.shownUnder(path), []);
    await commit(files);
    await writer.close();

    const source = fileSource({ path, format: lines() });
    const context = contextOf({ config: new Config(place.config), parallelism: 2 });
    const [first, second] = await source.discoverSplits(context);
    const { values: start, position } = await readSplit(source, first, 3000, context);
    const rest = await Promise.all([position, second].map((split) => readSplit(source, split, Infinity, context)));
    t.ok([...start, ...rest.flatMap((it) => it.values)].join() === values.join());
    await place.put(first.path, 'other\n');
    await t.rejects(readSplit(source, position, 1, context), /has shrunk from 17408000 to 6 bytes/);
  });

  t.test(`${kind}: a restore shows a file in progress as it was at the checkpoint, once`, async (t) => {
    const place = await useStore(kind);
    const { path, checkpoint, restore, writer } = await sinkOn(place, { rolling: {}, bucket: (line) => line.length });
    await checkpoint(['a', ...wideLines(0, 10)]);
    await checkpoint(wideLines(10, 9000));
    const held = await checkpoint(['b', ...wideLines(9010, 10)]);
    await checkpoint(['c', 'later bucket', ...wideLines(9020, 9000)]);
    await writer.close();
    t.strictSame(await place.shownUnder(path), []);
    for (const round of ['first', 'repeated']) {
      await restore(held);
      t.ok((await place.linesUnder(path)).join() === [...wideLines(0, 9020), 'a', 'b'].join(), round);
      t.strictSame(await place.uploadsUnder(path), []);
    }
  });

  t.test(`${kind}: files that a consumer took are told from files that were lost`, async (t) => {
    const place = await useStore(kind);
    const { path, checkpoint, commit, restore, writer } = await sinkOn(place);
    const taken = await checkpoint(['a']);
    await commit(taken);
    await place.store.removeFile(`${path}/${taken[0].name}`);
    await restore(taken);
    t.strictSame(await place.linesUnder(path), []);

    const stranger = await fileSink({ path, format: lines() }).createWriter(
      contextOf({ config: new Config(place.config), jobKey: 'another' }),
    );
    stranger.write('not ours');
    await stranger.prepareCommit({ id: 1, conclusive: false });
    const lost = await checkpoint(['bb']);
    await Promise.all([writer.close(), stranger.close()]);
    await restore([]);
    t.equal((await place.uploadsUnder(path)).length, 1, "another job's file is left alone");
    await t.rejects(restore(lost), { message: /3 bytes of output are lost.*make an empty file/, retryable: false });
    await place.put(`${path}/${lost[0].name}`, '');
    await t.resolves(restore(lost));
  });

  t.test(`${kind}: a job copies files, keeps its buckets inside its folder, and leaves nothing else`, async (t) => {
    const { root, config, put, namesUnder, linesUnder } = await useStore(kind);
    const values = ['../../up', '/a//b', '.hidden', 'x?op=DELETE#y', '%2e%2e'];
    await put(`${root}/in`, `${values.join('\n')}\n`);
    const job = await pipe(
      () => fileSource({ path: `${root}/in`, format: lines() }),
      () => fileSink({ path: `${root}/out`, format: lines(), bucket: (line) => line }),
      { parallelism: 2, config: { ...config, 'execution.checkpointing.dir': `${root}/checkpoints` } },
    );
    await job.result;
    t.strictSame(await linesUnder(`${root}/out`), values.toSorted());
    t.strictSame((await namesUnder(root)).map((name) => name.replace(/part-.*/, '')).sort(), [
      'in',
      'out/%252e%252e/',
      'out/%2E./%2E./up/',
      'out/%2Ehidden/',
      'out/a/b/',
      'out/x?op=DELETE#y/',
    ]);
  });
}

t.test('committables open as they were first stored', async (t) => {
  const hdfs = await useStore('hdfs');
  const common = { kind: 'file', bucket: 'day', hiddenName: '.part-1.inprogress-2', name: 'part-1', round: 3 };
  const commit = ({ root, config }, ticket) =>
    fileSink({ path: root, format: lines() }).commit(
      [{ ...common, root, sizeBytes: 5, receipt: '_committed-2-3-0', ticket }],
      contextOf({ config: new Config(config) }),
    );
  const hidden = `${hdfs.root}/day/.part-1.inprogress-2`;
  await hdfs.put(hidden, 'kept\nnot');
  await t.rejects(commit(hdfs, { version: 2 }), /upgrade Millrace/);
  await commit(hdfs, { version: 1, path: hidden, sizeBytes: 5, mayGrow: true });
  t.strictSame(await hdfs.linesUnder(hdfs.root), ['kept']);

  const s3 = await useStore('s3');
  const path = `${s3.root}/day/part-1`;
  const { uploadId } = await s3.store.upload(path, path).persist(Buffer.from('kept\n'), true);
  await commit(s3, { version: 1, path, sizeBytes: 5, uploadId, parts: [[1, '"649c727626d5a242b871347db6558c50"']] });
  t.strictSame(await s3.linesUnder(s3.root), ['kept']);
});
