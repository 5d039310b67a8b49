import type { Stats } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, MillraceError } from '../../../../actors/contracts/errors.js';
import type { ListedFile, ListingFilter } from '../file-system.js';
import { fileError, isHidden } from '../paths.js';

const STATS_AT_ONCE = 64;
/** A watched file that has changed within this time is left for the next listing. */
const SETTLING_MS = 100;

/** Links are followed. */
export async function listFiles(root: string, filter: ListingFilter): Promise<ListedFile[]> {
  const files: ListedFile[] = [];
  const visit = async (path: string, stats: Stats, parents: readonly string[]): Promise<void> => {
    if (stats.isFile()) {
      if (filter.keepsFile?.(path) ?? true) files.push({ path, sizeBytes: stats.size, modifiedMs: stats.mtimeMs });
      return;
    }
    if (!stats.isDirectory() || (path !== root && filter.keepsFolder?.(path) === false)) return;
    const [real, entries] =
      (await ifPresent(path, Promise.all([realpath(path), readdir(path, { withFileTypes: true })]))) ?? [];
    if (real === undefined || entries === undefined || parents.includes(real)) return;
    const paths = entries
      .filter(
        (entry) => !isHidden(entry.name) && !(entry.isFile() && filter.keepsFile?.(join(path, entry.name)) === false),
      )
      .map((entry) => join(path, entry.name))
      .sort();
    for (let first = 0; first < paths.length; first += STATS_AT_ONCE) {
      const some = paths.slice(first, first + STATS_AT_ONCE);
      const found = await Promise.all(some.map((child) => ifPresent(child, stat(child))));
      for (const [index, child] of found.entries()) if (child) await visit(some[index], child, [...parents, real]);
    }
  };
  const stats = await stat(root).catch((error: unknown) => {
    throw fileError('read', root, error);
  });
  if (!stats.isFile() && !stats.isDirectory()) {
    throw new MillraceError(`Cannot read ${root}: it is a pipe or a device, not a file. stdinSource reads a pipe.`);
  }
  await visit(root, stats, []);
  return files;
}

/** Leaves out the files that are still being written. */
export async function settled(files: readonly ListedFile[]): Promise<ListedFile[]> {
  const now = Date.now();
  const recent = files.filter(({ modifiedMs }) => Math.abs(now - modifiedMs) < SETTLING_MS);
  if (recent.length > 0) await sleep(SETTLING_MS);
  const changing = new Set<ListedFile>();
  for (const file of recent) {
    const stats = await ifPresent(file.path, stat(file.path));
    if (stats?.size !== file.sizeBytes || stats.mtimeMs !== file.modifiedMs) changing.add(file);
  }
  return files.filter((file) => !changing.has(file));
}

/** Something may be moved away while its folder is listed. */
export function ifPresent<T>(path: string, result: Promise<T>, action = 'read'): Promise<T | undefined> {
  return result.catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw fileError(action, path, error);
  });
}
