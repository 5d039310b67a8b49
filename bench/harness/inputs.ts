import { closeSync, existsSync, fsyncSync, mkdirSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { PARALLELISM, progress } from './benchmark.js';
import { withScratchFolder, WORK_FOLDER } from './places.js';

const CHUNK_CHARACTERS = 1 << 20;

/** Gives the same lines for the same arguments. */
export type LineMaker = (part: number, linesInPart: number) => Iterable<string>;

/** A folder with one file for each subtask, or with `parts`. It is made once, and again when the text of `makeLines` changes. */
export async function cachedInput(
  name: string,
  lines: number,
  makeLines: LineMaker,
  parts = PARALLELISM,
): Promise<string> {
  const folder = join(WORK_FOLDER, `${name}-${lines}-${crc32(String(makeLines)).toString(16)}`);
  if (existsSync(folder)) return folder;
  progress(`writing ${folder}`);
  await withScratchFolder(async (scratch) => {
    const unfinished = join(scratch, name);
    mkdirSync(unfinished);
    for (let part = 0; part < parts; part++) {
      writeLines(join(unfinished, `part-${part}`), makeLines(part, lines / parts));
    }
    renameSync(unfinished, folder);
  });
  return folder;
}

function writeLines(path: string, lines: Iterable<string>): void {
  const file = openSync(path, 'w');
  let chunk = '';
  for (const line of lines) {
    chunk += `${line}\n`;
    if (chunk.length < CHUNK_CHARACTERS) continue;
    writeFileSync(file, chunk);
    chunk = '';
  }
  writeFileSync(file, chunk);
  // Otherwise the first run would pay for writing it out.
  fsyncSync(file);
  closeSync(file);
}
