import { closeSync, mkdirSync, openSync, writeSync } from 'node:fs';
import { mkdir, open, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { inGroups } from '../in-groups.js';
import { PartFile, type PartFiles, type PartNames } from '../part-file.js';
import { fileError } from '../paths.js';

class LocalPart extends PartFile {
  private syncedBytes = 0;

  constructor(
    readonly path: string,
    names: PartNames,
    startTime: number,
  ) {
    super(names, startTime);
  }

  async sync(): Promise<void> {
    this.spill();
    if (this.syncedBytes < this.writtenBytes) await syncPath(this.path, 'r+');
    this.syncedBytes = this.writtenBytes;
  }

  protected store(bytes: Buffer): void {
    writeAt(this.path, this.writtenBytes, bytes);
  }
}

export async function localParts(root: string): Promise<PartFiles<LocalPart>> {
  const firstMade = await mkdir(root, { recursive: true }).catch((error: unknown) => {
    throw fileError('make the folder', root, error);
  });
  if (firstMade !== undefined) await syncFolders(foldersAbove(root, dirname(firstMade)));
  return {
    nameMark: '',
    start: (names, startTime) => new LocalPart(join(root, names.bucket, names.hiddenName), names, startTime),
    catchUp: () => undefined,
    async makeDurable(parts) {
      await inGroups(parts, (part) => part.sync());
      await syncFolders(parts.filter((part) => !part.isReported).flatMap(({ path }) => foldersAbove(path, root)));
    },
    close: (dropped) => inGroups(dropped, ({ path }) => rm(path, { force: true }).catch(() => {})),
  };
}

/**
 * Makes the file at offset 0. It is open only for the length of a write, so there can be any number. Writing to the page
 * cache takes less time than a trip to the thread pool, and a slow disk is back-pressure.
 */
export function writeAt(path: string, offset: number, bytes: Buffer): void {
  try {
    if (offset === 0) mkdirSync(dirname(path), { recursive: true });
    const descriptor = openSync(path, offset === 0 ? 'wx' : 'r+');
    try {
      for (let done = 0; done < bytes.length;) {
        done += writeSync(descriptor, bytes, done, bytes.length - done, offset + done);
      }
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw fileError('write', path, error);
  }
}

export async function syncFolders(folders: Iterable<string>): Promise<void> {
  // Windows cannot sync a folder.
  if (process.platform !== 'win32') await inGroups(new Set(folders), (folder) => syncPath(folder, 'r'));
}

async function syncPath(path: string, flags: string): Promise<void> {
  try {
    const handle = await open(path, flags);
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    throw fileError('write', path, error);
  }
}

/** The folders from a file's own up to `root`, any of which may have a new entry. */
function foldersAbove(path: string, root: string): string[] {
  const folders = [];
  for (let folder = dirname(path); folder.length > root.length; folder = dirname(folder)) folders.push(folder);
  return [...folders, root];
}
