import { randomBytes } from 'node:crypto';
import { tmpdir } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { AnyStorage, storagePath } from '../checkpoint/any-storage.js';
import { findUnclaimed } from '../checkpoint/assign-state.js';
import { CheckpointFolder } from '../checkpoint/checkpoint-folder.js';
import { localPath } from '../checkpoint/local-storage.js';
import { lockFolder } from '../checkpoint/lock-folder.js';
import { stateFilesOf, type OperatorSnapshot, type StoredSnapshot } from '../checkpoint/snapshot.js';
import { exportSavepoint, findSnapshot } from '../checkpoint/snapshot-files.js';
import { makeTemporaryFolder } from '../checkpoint/temporary-folder.js';
import type { Config } from '../config/config.js';
import { FEWEST_KEY_GROUPS, MAX_KEY_GROUPS, RUNTIME_OPTIONS as OPTIONS } from '../config/runtime-options.js';
import { messageOf, MillraceError } from '../contracts/errors.js';
import type { JobArgs } from '../contracts/job-definition.js';
import type { CheckpointMetrics } from '../contracts/metrics.js';
import type { Storage } from '../contracts/storage.js';
import type { ClientLink } from '../contracts/subtask-context.js';
import type { GraphDescription } from '../slot/graph-description.js';

export interface JobStoreOptions {
  readonly jobId: string;
  readonly graph: GraphDescription;
  readonly config: Config;
  readonly args: JobArgs;
  readonly storage: Storage | undefined;
  readonly log: ClientLink['log'];
}

/** A job's snapshots: where it starts from, where it would restart from, and what it leaves behind. */
export class JobStore {
  /** What the next attempt restores. */
  latest: StoredSnapshot | undefined;
  jobKey = '';
  keyGroups = 0;
  /** Of keyed state, since the last checkpoint. */
  changedBytes = 0;
  metrics: CheckpointMetrics = { numberOfCompletedCheckpoints: 0, numberOfFailedCheckpoints: 0 };
  private lastCheckpointId = 0;
  private originId: string | undefined;
  private readonly storage: Storage;

  private constructor(
    private readonly options: JobStoreOptions,
    readonly folder: CheckpointFolder,
    readonly workingFolder: string,
  ) {
    this.storage = options.storage ?? new AnyStorage(options.config);
  }

  static async open(options: JobStoreOptions): Promise<JobStore> {
    const { config, graph } = options;
    const workingFolder = localPath(
      config.get(OPTIONS.temporaryFolder) ?? tmpdir(),
      `'${OPTIONS.temporaryFolder.key}'`,
    );
    const named = config.get(OPTIONS.checkpointFolder);
    const path =
      named === undefined ? await makeTemporaryFolder(workingFolder) : storagePath(named, 'The checkpoint folder');
    const lock = named === undefined ? undefined : await lockFolder(path, graph.name, config);
    const storage = options.storage ?? new AnyStorage(config, lock !== undefined);
    const folder = new CheckpointFolder(storage, path, lock, config.get(OPTIONS.retainedCheckpoints));
    const store = new JobStore(options, folder, workingFolder);
    try {
      await store.chooseStart();
      return store;
    } catch (error) {
      await folder.close();
      throw error;
    }
  }

  /** The checkpoint that the same command would resume from. */
  get resumablePath(): string | undefined {
    const isOwn = this.latest?.filesFolder === this.folder.filesFolder;
    return this.folder.isDurable && isOwn ? this.latest!.path : undefined;
  }

  nextCheckpointId(): number {
    return ++this.lastCheckpointId;
  }

  async add(checkpointId: number, operators: OperatorSnapshot[], startedAt: number, now: () => number): Promise<void> {
    const { checkpoint, metadataBytes } = await this.folder.add({
      kind: 'checkpoint',
      checkpointId,
      snapshotId: randomBytes(16).toString('hex'),
      originId: this.originId,
      createdAt: startedAt,
      jobName: this.options.graph.name,
      args: { ...this.options.args },
      keyGroups: this.keyGroups,
      operators,
    });
    this.latest = checkpoint;
    this.metrics = {
      ...this.metrics,
      numberOfCompletedCheckpoints: this.metrics.numberOfCompletedCheckpoints + 1,
      lastCheckpointId: checkpointId,
      lastCheckpointDuration: now() - startedAt,
      lastCheckpointSize: metadataBytes + this.changedBytes,
      lastCheckpointFullSize: stateFilesOf(operators).reduce((sum, { sizeBytes }) => sum + sizeBytes, metadataBytes),
      lastCheckpointExternalPath: this.resumablePath,
    };
    this.changedBytes = 0;
  }

  countFailure(): void {
    this.metrics = { ...this.metrics, numberOfFailedCheckpoints: this.metrics.numberOfFailedCheckpoints + 1 };
  }

  /** An old checkpoint that cannot be removed harms nothing, and is tried again after the next. */
  async prune(): Promise<void> {
    await this.folder.prune().catch((error: unknown) => {
      this.options.log('warn', `Cannot remove an old checkpoint: ${messageOf(error)}`);
    });
  }

  exportLatest(parentFolder: string): Promise<string> {
    return exportSavepoint(this.storage, this.latest!, parentFolder, this.options.jobId);
  }

  async clear(): Promise<void> {
    if (this.folder.isDurable) await this.folder.clear();
    this.latest = undefined;
  }

  private async chooseStart(): Promise<void> {
    const { config, graph, log } = this.options;
    const newest = await this.folder.load();
    const askedPath = config.get(OPTIONS.restorePath);
    const asked =
      askedPath === undefined ? undefined : await findSnapshot(this.storage, storagePath(askedPath, 'The snapshot'));
    if (newest instanceof MillraceError && asked === undefined) throw newest;

    // After a crash the same command names the same snapshot, though the job has gone past it.
    const hasGonePast =
      !(newest instanceof MillraceError) && (asked === undefined || newest?.originId === asked.snapshotId);
    const resumed = hasGonePast ? newest : undefined;
    if (resumed !== undefined) this.checkSameJob(resumed);
    this.latest = resumed ?? asked;
    this.originId = resumed === undefined ? asked?.snapshotId : resumed.originId;
    this.lastCheckpointId = Math.max(this.folder.highestId, this.latest?.checkpointId ?? 0);
    this.keyGroups = this.chooseKeyGroups();

    if (this.latest !== undefined) {
      const dropped = findUnclaimed(this.latest, graph.nodes, config.get(OPTIONS.allowNonRestoredState));
      if (dropped.length > 0) log('warn', `Dropping the state of ${dropped.join(', ')}.`);
      const { kind, checkpointId, path } = this.latest;
      const past = resumed && asked ? `, which is newer than ${asked.path}` : '';
      log(
        'info',
        `${resumed ? 'Resuming' : 'Restoring'} '${graph.name}' from ${kind} ${checkpointId} (${path})${past}.`,
      );
    }
    this.jobKey = await this.folder.jobKey();
  }

  private checkSameJob({ jobName, args, path }: StoredSnapshot): void {
    const { graph, log } = this.options;
    if (jobName !== graph.name) {
      throw new MillraceError(
        `The checkpoint folder ${this.folder.path} belongs to job '${jobName}', and this is '${graph.name}'. Use another ` +
          `folder, or pass -s ${path} to take over its state.`,
      );
    }
    if (!isDeepStrictEqual({ ...args }, { ...this.options.args })) {
      log(
        'warn',
        'The checkpoint was taken with other program arguments. Sources go on with the input that it records.',
      );
    }
  }

  private chooseKeyGroups(): number {
    const { config, graph } = this.options;
    const keyed = graph.nodes.filter(({ isKeyed }) => isKeyed);
    const asked = config.get(OPTIONS.keyGroups);
    const holdsKeys = this.latest?.operators.some(({ subtasks }) =>
      subtasks.some(({ keyedEntries }) => keyedEntries > 0),
    );
    const fixed = holdsKeys ? this.latest!.keyGroups : undefined;
    if (fixed !== undefined && asked !== undefined && fixed !== asked) {
      throw new MillraceError(
        `'${OPTIONS.keyGroups.key}' is ${asked}, but the snapshot has ${fixed} key groups, and their number cannot change.`,
      );
    }
    const roomToGrow = 2 ** Math.ceil(Math.log2(1.5 * Math.max(1, ...keyed.map(({ parallelism }) => parallelism))));
    const keyGroups = fixed ?? asked ?? Math.min(Math.max(roomToGrow, FEWEST_KEY_GROUPS), MAX_KEY_GROUPS);
    const tooWide = keyed.find(({ parallelism }) => parallelism > keyGroups);
    if (tooWide === undefined) return keyGroups;
    throw new MillraceError(
      `'${tooWide.name}' has parallelism ${tooWide.parallelism}, which is more than the ${keyGroups} key groups of ` +
        `${fixed === undefined ? 'the job' : 'the snapshot'} ('${OPTIONS.keyGroups.key}').`,
    );
  }
}
