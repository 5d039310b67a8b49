import type { Dirent } from 'node:fs';
import { open, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { MillraceError } from '../../../../actors/contracts/errors.js';
import { hiddenPathOf, hiddenSuffixOf, shownPathOf, type FileCommittable } from '../file-commit.js';
import type { FileSystem } from '../file-system.js';
import { fileError, isHidden } from '../paths.js';
import { ifPresent, listFiles, settled } from './list-files.js';
import { LocalFile } from './local-file.js';
import { localParts, syncFolders } from './local-parts.js';

export const localFiles: FileSystem = {
  listFiles,
  watchFiles: async (root, filter) => settled(await listFiles(root, filter)),
  open: LocalFile.open,
  // A link may lead to a folder.
  entries: async (folder) => ((await entriesOf(folder)) ?? []).map((it) => ({ name: it.name, isFolder: !it.isFile() })),
  touch: (path) => ifPresent(path, writeFile(path, ''), 'write'),
  removeFile: (path) => ifPresent(path, rm(path), 'remove'),
  writeInto: localParts,

  async publish(files, onMissing) {
    const changed = new Set<string>();
    for (const file of files) if (await publish(file, onMissing)) changed.add(join(file.root, file.bucket));
    await syncFolders(changed);
  },

  async removeLeftovers(folder, owner, spared) {
    for (const entry of (await entriesOf(folder).catch(() => [])) ?? []) {
      const path = join(folder, entry.name);
      if (entry.isDirectory() && !isHidden(entry.name)) await this.removeLeftovers(path, owner, spared);
      else if (entry.name.endsWith(hiddenSuffixOf(owner)) && !spared?.has(path)) await this.removeFile(path);
    }
  },

  /** A link is removed, never followed. */
  async removeShown(folder, keptPrefix) {
    const entries = await entriesOf(folder);
    if (entries === undefined) return;
    for (const entry of entries) {
      if (isHidden(entry.name) || entry.name.startsWith(keptPrefix)) continue;
      const path = join(folder, entry.name);
      await (entry.isDirectory() ? this.removeShown(path, keptPrefix) : this.removeFile(path));
    }
    await syncFolders([folder]);
  },
};

function entriesOf(folder: string): Promise<Dirent[] | undefined> {
  return ifPresent(folder, readdir(folder, { withFileTypes: true }));
}

/** Returns whether it changed the folder. */
async function publish(file: FileCommittable, onMissing: (file: FileCommittable) => Promise<void>): Promise<boolean> {
  const [hidden, shown] = [hiddenPathOf(file), shownPathOf(file)];
  const [hiddenStats, shownStats] = await Promise.all([hidden, shown].map((path) => ifPresent(path, stat(path))));
  if (hiddenStats === undefined) {
    if (shownStats === undefined) await onMissing(file);
    return false;
  }
  if (shownStats !== undefined) throw new MillraceError(`Cannot commit ${hidden}: ${shown} is in the way.`);
  if (hiddenStats.size < file.sizeBytes) {
    throw new MillraceError(`Output is lost: ${hidden} has ${hiddenStats.size} of its ${file.sizeBytes} bytes.`);
  }
  try {
    if (hiddenStats.size > file.sizeBytes) await truncate(hidden, file.sizeBytes);
    await rename(hidden, shown);
  } catch (error) {
    throw fileError('commit', hidden, error);
  }
  return true;
}

async function truncate(path: string, sizeBytes: number): Promise<void> {
  const handle = await open(path, 'r+');
  try {
    await handle.truncate(sizeBytes);
    await handle.sync();
  } finally {
    await handle.close();
  }
}
