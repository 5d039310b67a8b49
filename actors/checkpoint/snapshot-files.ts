import { randomBytes } from 'node:crypto';
import { basename, dirname } from 'node:path';
import { MillraceError } from '../contracts/errors.js';
import type { Storage } from '../contracts/storage.js';
import { damaged, seal, unreadable, unseal, unwritable } from './sealed.js';
import { stateFilesOf, type Snapshot, type StoredSnapshot } from './snapshot.js';
import { STATE_FILE_NAME } from './state-file.js';

const METADATA = '_metadata';
export const SHARED = 'shared';

export function checkpointPath(folder: string, checkpointId: number): string {
  return `${folder}/chk-${checkpointId}`;
}

/** Oldest first. */
export async function listCheckpoints(storage: Storage, folder: string): Promise<number[]> {
  const ids = (await storage.list(folder)).filter((name) => /^chk-[1-9]\d*$/.test(name)).map((name) => name.slice(4));
  return ids.map(Number).sort((a, b) => a - b);
}

/** Returns the size of the metadata. The snapshot exists from the moment that this file does. */
export async function writeSnapshot(storage: Storage, path: string, snapshot: Snapshot): Promise<number> {
  const sealed = seal(snapshot);
  await storage.writeAtomic(`${path}/${METADATA}`, sealed).catch((error: unknown) => {
    throw unwritable(path, error);
  });
  return sealed.length;
}

export function locate(snapshot: Snapshot, path: string): StoredSnapshot {
  return { ...snapshot, path, filesFolder: snapshot.kind === 'savepoint' ? path : `${dirname(path)}/${SHARED}` };
}

export async function readSnapshot(storage: Storage, path: string): Promise<StoredSnapshot> {
  const file = `${path}/${METADATA}`;
  const sealed = await storage.read(file).catch((error: unknown) => Promise.reject(unreadable(file, error)));
  const snapshot = unseal(sealed, file) as Snapshot;
  // These names become paths, to read and to remove.
  if (!stateFilesOf(snapshot.operators).every(({ name }) => STATE_FILE_NAME.test(name))) {
    throw damaged(file, 'it names a file that is not a state file');
  }
  return locate(snapshot, path);
}

/** `path` is a savepoint, a checkpoint, the metadata file of either, or a checkpoint folder, for its newest. */
export async function findSnapshot(storage: Storage, path: string): Promise<StoredSnapshot> {
  if (basename(path) === METADATA) return findSnapshot(storage, dirname(path));
  const names = await storage.list(path);
  if (names.includes(METADATA)) return readSnapshot(storage, path);
  const newest = (await listCheckpoints(storage, path)).at(-1);
  if (newest !== undefined) return readSnapshot(storage, checkpointPath(path, newest));
  const savepoint = names.find((name) => name.startsWith('savepoint-'));
  const hint = savepoint === undefined ? '' : ` Did you mean ${path}/${savepoint}?`;
  throw new MillraceError(`There is no savepoint or checkpoint at ${path}: it has no ${METADATA} file.${hint}`);
}

/** Removes only what the savepoint names, and its folder if that leaves it empty. */
export async function removeSavepoint(storage: Storage, asked: string): Promise<void> {
  const { kind, path, operators } = await findSnapshot(storage, asked);
  if (kind !== 'savepoint') throw new MillraceError(`${path} is a checkpoint, not a savepoint. Nothing was removed.`);
  for (const name of [METADATA, ...stateFilesOf(operators).map((file) => file.name)])
    await storage.removeFile(`${path}/${name}`);
  await storage.removeIfEmpty(path);
}

/** Copies a checkpoint into a new folder that needs nothing outside itself, and so can be moved. */
export async function exportSavepoint(
  storage: Storage,
  { path: _path, filesFolder, ...snapshot }: StoredSnapshot,
  parentFolder: string,
  jobId: string,
): Promise<string> {
  const target = `${parentFolder}/savepoint-${jobId.slice(0, 6)}-${randomBytes(6).toString('hex')}`;
  try {
    for (const { name } of stateFilesOf(snapshot.operators)) {
      await storage.copy(`${filesFolder}/${name}`, `${target}/${name}`);
    }
    await writeSnapshot(storage, target, { ...snapshot, kind: 'savepoint' });
    return target;
  } catch (error) {
    await storage.remove(target).catch(() => {});
    throw unwritable(target, error);
  }
}
