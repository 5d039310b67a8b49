import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { isRetryable, messageOf } from '../contracts/errors.js';
import type { Storage } from '../contracts/storage.js';
import type { ChangeSink, Section } from '../state/change-log.js';
import type { KeyGroupRange } from '../state/key-groups.js';
import { mergeFiles } from './merge-files.js';
import { StateFileReader, writeStateFile, type StateFile } from './state-file.js';

export interface HistoryOptions {
  readonly storage: Storage;
  readonly folder: string;
  readonly keyGroups: KeyGroupRange;
  readonly signal: AbortSignal;
  /** How many entries the state holds now. The files' other entries are outdated. */
  liveEntries(): number;
  /** Background work has ended, so `isBehind` may have changed. */
  onProgress(): void;
  onFailure(error: unknown): void;
  warn(message: string): void;
}

const FEWEST_FILES_TO_MERGE = 4;
const MOST_PENDING_WRITES = 4;
const MOST_FILES = 96;
/** While most entries are live, a merge would only copy them, so up to this many files are left as they are. */
const MOST_UNMERGED_FILES = 48;
const TOLERATED_ENTRIES_PER_LIVE = 1.5;
const OUTAGE_PAUSE_MS = 1000;

/**
 * The first of the files that should be merged with all that follow it: the oldest that is no larger than they are
 * together. Each byte is thus merged a logarithmic number of times, and a large old file is left alone.
 */
export function firstFileToMerge(files: readonly StateFile[], liveEntries: number): number | undefined {
  const allEntries = files.reduce((sum, { entries }) => sum + entries, 0);
  if (files.length <= MOST_UNMERGED_FILES && allEntries <= TOLERATED_ENTRIES_PER_LIVE * liveEntries) return undefined;
  let first: number | undefined;
  let [newerBytes, newerEntries] = [0, 0];
  for (let index = files.length - 1; index >= 0; index--) {
    const { sizeBytes, entries } = files[index];
    // Deletions are small, so they are weighed by their number.
    const isOutweighed = sizeBytes <= newerBytes || entries <= newerEntries;
    if (isOutweighed && files.length - index >= FEWEST_FILES_TO_MERGE) first = index;
    newerBytes += sizeBytes;
    newerEntries += entries;
  }
  return first;
}

/**
 * A subtask's keyed state as a list of files, oldest first, each holding changes to those before it. A checkpoint is
 * that list at one moment. A file that a checkpoint has named is the supervisor's to remove; the rest are removed here.
 */
export class StateHistory implements ChangeSink {
  /** The size of the files of changes written since its owner last reset it. Merges do not count. */
  appendedBytes = 0;
  private readonly files: StateFile[] = [];
  private readonly reported = new WeakSet<StateFile>();
  private writes: Promise<void> = Promise.resolve();
  private pendingWrites = 0;
  private merging: Promise<void> | undefined = undefined;

  constructor(private readonly options: HistoryOptions) {}

  /** The subtask should make no more changes until storage has caught up. */
  get isBehind(): boolean {
    return this.pendingWrites > MOST_PENDING_WRITES || (this.merging !== undefined && this.files.length > MOST_FILES);
  }

  /** Loads this subtask's key groups, and copies them, so that the job does not depend on the snapshot afterwards. */
  async restore(folder: string, files: readonly StateFile[], load: (section: Section) => void): Promise<void> {
    if (files.length === 0) return;
    const { storage } = this.options;
    const readers = files.map((file) => new StateFileReader(storage, folder, file));
    const sections = mergeFiles(readers, { ...this.options, dropDeletions: true, pause: nextTurn });
    async function* loading(): AsyncIterable<Section> {
      for await (const section of sections) {
        load(section);
        yield section;
      }
    }
    this.files.push(await writeStateFile(storage, this.options.folder, loading()));
  }

  append(sections: readonly Section[]): void {
    this.pendingWrites++;
    this.writes = this.writes.then(async () => {
      const file = await this.throughOutages(() => writeStateFile(this.options.storage, this.options.folder, sections));
      this.files.push(file);
      this.appendedBytes += file.sizeBytes;
      this.pendingWrites--;
      this.mergeIfDue();
      this.options.onProgress();
    });
    this.writes.catch(this.options.onFailure);
  }

  /** The files that hold all that was appended before this call, and nothing appended after it. */
  snapshot(): Promise<StateFile[]> {
    const files = this.writes.then(() => {
      for (const file of this.files) this.reported.add(file);
      return [...this.files];
    });
    this.writes = files.then(() => {});
    this.writes.catch(() => {});
    return files;
  }

  /** The signal must have been aborted. */
  async close(): Promise<void> {
    await this.writes.catch(() => {});
    await this.merging;
    await this.removeUnreported(this.files);
  }

  private mergeIfDue(): void {
    const first = this.merging === undefined ? firstFileToMerge(this.files, this.options.liveEntries()) : undefined;
    if (first === undefined || this.options.signal.aborted) return;
    this.merging = this.merge(first).then(() => {
      this.merging = undefined;
      this.mergeIfDue();
      this.options.onProgress();
    }, this.options.onFailure);
  }

  private async merge(first: number): Promise<void> {
    const { storage, folder } = this.options;
    const inputs = this.files.slice(first);
    // A merge takes a small share of the thread, so that records are not delayed, until new files pile up behind it.
    const pause = (): Promise<unknown> => (this.files.length > first + inputs.length + 1 ? nextTurn() : sleep(1));
    const merged = await this.throughOutages(() => {
      const readers = inputs.map((file) => new StateFileReader(storage, folder, file));
      const sections = mergeFiles(readers, { ...this.options, dropDeletions: first === 0, pause });
      return writeStateFile(storage, folder, sections);
    });
    this.files.splice(first, inputs.length, merged);
    await this.removeUnreported(inputs);
  }

  /** While a store is down, checkpoints wait or time out, and the job goes on until it `isBehind`. */
  private async throughOutages(write: () => Promise<StateFile>): Promise<StateFile> {
    const { signal, warn } = this.options;
    for (;;) {
      signal.throwIfAborted();
      try {
        return await write();
      } catch (error) {
        if (signal.aborted || !isRetryable(error)) throw error;
        warn(`${messageOf(error)} Checkpoints wait until it can be done.`);
        await sleep(OUTAGE_PAUSE_MS, undefined, { signal }).catch(() => {});
      }
    }
  }

  /** What a store that is down keeps is found by the next attempt. */
  private async removeUnreported(files: readonly StateFile[]): Promise<void> {
    try {
      for (const file of files.filter((candidate) => !this.reported.has(candidate))) {
        await this.options.storage.removeFile(`${this.options.folder}/${file.name}`);
      }
    } catch (error) {
      if (!isRetryable(error)) throw error;
    }
  }
}
