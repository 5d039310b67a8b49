import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { AnyStorage } from '../checkpoint/any-storage.js';
import { FolderInUse, type Lock } from '../checkpoint/folder-lock.js';
import { lockFolder } from '../checkpoint/lock-folder.js';
import { CLUSTER_OPTIONS } from '../config/cluster-options.js';
import type { ConfigReader, ConfigValues } from '../contracts/config.js';
import { codeOf, messageOf, MillraceError } from '../contracts/errors.js';
import type { Storage } from '../contracts/storage.js';
import { isRemote, joinPath } from '../stores/remote-path.js';

const VERSION = 1;
const [PACKAGE, RECORD] = ['package', 'record.json'];

/** What a job manager needs, beside the package, to go on with a job. */
export interface JobRecord {
  readonly submittedAtMs: number;
  /** The job's options as they now stand: the cluster's of that day, the package's, and what rescaling has changed. */
  readonly config: ConfigValues;
  /** For a job that names none of its own. */
  readonly checkpointFolder: string;
}

/** The jobs that a job manager has taken and that have not ended. One job manager at a time uses a folder. */
export class JobRecords {
  /** Changes are made in their order, so that a late one cannot bring back a record that was removed. */
  private latest: Promise<unknown> = Promise.resolve();

  private constructor(
    readonly folder: string,
    readonly storage: Storage,
    private readonly lock: Lock,
  ) {}

  static async open(folder: string, config: ConfigReader): Promise<JobRecords> {
    try {
      // Packages hold passwords.
      if (!isRemote(folder)) await mkdir(join(folder, 'jobs'), { recursive: true, mode: 0o700 });
      return new JobRecords(folder, new AnyStorage(config), await lockFolder(folder, 'job manager', config));
    } catch (error) {
      const reason =
        error instanceof FolderInUse
          ? `another job manager uses it (process ${error.holder.pid} on ${error.holder.host}).`
          : messageOf(error);
      throw new MillraceError(`Cannot keep jobs in ${folder} ('${CLUSTER_OPTIONS.recordsFolder.key}'): ${reason}`);
    }
  }

  async ids(): Promise<string[]> {
    return (await this.storage.list(joinPath(this.folder, 'jobs'))).filter((name) => /^[0-9a-f]{32}$/.test(name));
  }

  /** Nothing for a submission that a crash cut short, which is removed. */
  async read(id: string): Promise<{ record: JobRecord; bytes: Buffer } | undefined> {
    const text = await this.storage.read(this.pathOf(id, RECORD)).catch((error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
    });
    if (text === undefined) return void (await this.remove(id));
    const { version, ...record } = JSON.parse(String(text)) as JobRecord & { version: unknown };
    if (version !== VERSION) throw new Error(`it has version ${String(version)}, and this release reads ${VERSION}`);
    return { record, bytes: await this.storage.read(this.pathOf(id, PACKAGE)) };
  }

  write(id: string, record: JobRecord, bytes?: Uint8Array): Promise<void> {
    return this.inTurn(async () => {
      if (bytes !== undefined) await this.storage.writeAtomic(this.pathOf(id, PACKAGE), bytes);
      else if (!(await this.storage.list(this.pathOf(id))).includes(RECORD)) return;
      const text = `${JSON.stringify({ version: VERSION, ...record }, null, 2)}\n`;
      await this.storage.writeAtomic(this.pathOf(id, RECORD), Buffer.from(text));
    });
  }

  remove(id: string): Promise<void> {
    return this.inTurn(async () => {
      // A store removes a folder file by file, and without this one the rest counts for nothing.
      await this.storage.removeFile(this.pathOf(id, RECORD));
      await this.storage.remove(this.pathOf(id));
    });
  }

  async close(): Promise<void> {
    await this.latest;
    await this.lock.release();
  }

  pathOf(id: string, name = ''): string {
    return joinPath(this.folder, 'jobs', id, name);
  }

  private inTurn(change: () => Promise<void>): Promise<void> {
    const checked = async (): Promise<void> => {
      // One that was taken for dead, and wakes, must leave its successor's jobs alone.
      if (!(await this.lock.isHeld())) throw new Error('they were emptied, or taken over by another job manager.');
      await change();
    };
    const done = this.latest.then(checked).catch((error: unknown) => {
      throw new MillraceError(`Cannot change the job manager's records in ${this.folder}: ${messageOf(error)}`);
    });
    this.latest = done.catch(() => {});
    return done;
  }
}
