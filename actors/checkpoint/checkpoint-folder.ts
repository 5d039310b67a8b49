import { randomBytes } from 'node:crypto';
import { codeOf, isRetryable, MillraceError } from '../contracts/errors.js';
import { SCRATCH_PREFIX, type Storage } from '../contracts/storage.js';
import type { Lock } from './folder-lock.js';
import { unreadable, unwritable } from './sealed.js';
import { stateFilesOf, type Snapshot, type StoredSnapshot } from './snapshot.js';
import { checkpointPath, listCheckpoints, locate, readSnapshot, SHARED, writeSnapshot } from './snapshot-files.js';
import { STATE_FILE_NAME } from './state-file.js';

const JOB_KEY_FILE = '_job';

export interface WrittenCheckpoint {
  readonly checkpoint: StoredSnapshot;
  readonly metadataBytes: number;
}

/** The folder of one job's checkpoints. It removes only what it can tell, by name, to be its own. */
export class CheckpointFolder {
  readonly filesFolder: string;
  /** Oldest first, each with the names of its state files. */
  private readonly retained = new Map<number, ReadonlySet<string>>();
  /** Files that no subtask will remove: those that were here at the start, and those named in acknowledgements. */
  private readonly ownedFiles = new Set<string>();
  /** Checkpoints that failed, though their metadata may have arrived. */
  private readonly doubtful = new Set<number>();

  /** With no `lock`, the folder is a temporary one that only this process knows. */
  constructor(
    private readonly storage: Storage,
    readonly path: string,
    private readonly lock: Lock | undefined,
    private readonly retainedCount: number,
  ) {
    this.filesFolder = `${path}/${SHARED}`;
  }

  get isDurable(): boolean {
    return this.lock !== undefined;
  }

  get highestId(): number {
    return [...this.retained.keys()].at(-1) ?? 0;
  }

  /** Returns the newest checkpoint, or why it cannot be read. */
  async load(): Promise<StoredSnapshot | MillraceError | undefined> {
    let newest: StoredSnapshot | MillraceError | undefined;
    for (const id of await listCheckpoints(this.storage, this.path)) {
      newest = await readSnapshot(this.storage, checkpointPath(this.path, id)).catch((error: MillraceError) => error);
      if (isRetryable(newest)) throw newest;
      this.retained.set(id, new Set(newest instanceof MillraceError ? [] : namesOf(newest)));
    }
    return newest;
  }

  /** Lets sinks tell this job's leftovers from another's, after a crash that came before the first checkpoint too. */
  async jobKey(): Promise<string> {
    const path = `${this.path}/${JOB_KEY_FILE}`;
    const stored = await readJobKey(this.storage, this.path);
    if (/^[0-9a-f]{16}$/.test(stored)) return stored;
    const key = randomBytes(8).toString('hex');
    if (this.isDurable) {
      await this.storage.writeAtomic(path, Buffer.from(key)).catch((error: unknown) => {
        throw unwritable(path, error);
      });
    }
    return key;
  }

  /** Call it while no subtask runs. No state file is removed until a checkpoint completes. */
  async adoptLeftovers(): Promise<void> {
    // Sinks are about to drop what those checkpoints name, so a crash must not resume from one.
    await this.removeDoubtful();
    // Uploads only cost money, and the right to list them is not needed for anything else here.
    await this.storage.dropUnfinished?.(this.filesFolder).catch(() => {});
    this.adopt((await this.storage.list(this.filesFolder)).filter((name) => STATE_FILE_NAME.test(name)));
  }

  adopt(fileNames: Iterable<string>): void {
    for (const name of fileNames) this.ownedFiles.add(name);
  }

  async add(snapshot: Snapshot): Promise<WrittenCheckpoint> {
    if (this.lock !== undefined && !(await this.lock.isHeld())) {
      throw new MillraceError(`The checkpoint folder ${this.path} was emptied, or taken over by another job.`);
    }
    const path = checkpointPath(this.path, snapshot.checkpointId);
    this.doubtful.add(snapshot.checkpointId);
    const metadataBytes = await writeSnapshot(this.storage, path, snapshot);
    this.doubtful.delete(snapshot.checkpointId);
    this.retained.set(snapshot.checkpointId, new Set(namesOf(snapshot)));
    return { checkpoint: locate(snapshot, path), metadataBytes };
  }

  /** Call it after `add` and before the next checkpoint starts, when the newest names every file still in use. */
  prune(): Promise<void> {
    return this.keepNewest(this.retainedCount);
  }

  /** After this, the same command starts afresh. */
  async clear(): Promise<void> {
    await this.adoptLeftovers();
    await this.keepNewest(0);
    await this.storage.removeFile(`${this.path}/${JOB_KEY_FILE}`);
    await this.storage.removeIfEmpty(this.filesFolder);
  }

  async close(): Promise<void> {
    await (this.lock === undefined ? this.storage.remove(this.path) : this.lock.release());
  }

  private async removeDoubtful(): Promise<void> {
    for (const id of this.doubtful) {
      await this.storage.remove(checkpointPath(this.path, id));
      this.doubtful.delete(id);
    }
  }

  private async keepNewest(count: number): Promise<void> {
    await this.removeDoubtful();
    for (const name of await this.storage.list(this.path)) {
      if (name.startsWith(SCRATCH_PREFIX)) await this.storage.remove(`${this.path}/${name}`);
    }
    // Oldest first, so that a crash never leaves an older checkpoint as the newest.
    for (const id of [...this.retained.keys()].slice(0, Math.max(this.retained.size - count, 0))) {
      await this.storage.remove(checkpointPath(this.path, id));
      this.retained.delete(id);
    }
    const kept = [...this.retained.values()];
    for (const name of [...this.ownedFiles].filter((file) => !kept.some((names) => names.has(file)))) {
      await this.storage.removeFile(`${this.filesFolder}/${name}`);
      this.ownedFiles.delete(name);
    }
  }
}

/** Empty if the folder has none. */
export function readJobKey(storage: Storage, folder: string): Promise<string> {
  const path = `${folder}/${JOB_KEY_FILE}`;
  return storage.read(path).then(String, (error: unknown) => {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return '';
    throw unreadable(path, error);
  });
}

function namesOf(snapshot: Snapshot): string[] {
  return stateFilesOf(snapshot.operators).map(({ name }) => name);
}
