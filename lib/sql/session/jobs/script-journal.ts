import { AnyStorage, storagePath } from '../../../../actors/checkpoint/any-storage.js';
import { CheckpointFolder } from '../../../../actors/checkpoint/checkpoint-folder.js';
import { unwritable } from '../../../../actors/checkpoint/sealed.js';
import { listCheckpoints } from '../../../../actors/checkpoint/snapshot-files.js';
import { codeOf, messageOf, MillraceError } from '../../../../actors/contracts/errors.js';
import type { Storage } from '../../../../actors/contracts/storage.js';
import { joinPath } from '../../../../actors/stores/remote-path.js';
import { inputsOf } from '../../logical/inputs.js';
import { digestOf, subfolderOf, type CheckpointPlace, type PlacementRequest } from './checkpoint-places.js';

const FILE_NAME = '_script.json';
const VERSION = 1;

interface Entry {
  /** The job's name, and from its second use in the script a number. */
  readonly job: string;
  /** The first job has the checkpoint folder itself, as any lone job has; the others have subfolders. */
  readonly ownsFolder: boolean;
  /** A digest of what the job did, once it has finished. */
  finished?: string;
}

/**
 * Lets a script of several jobs resume. It notes in the checkpoint folder which jobs have finished, so that they do not
 * write their rows again, until the whole script has finished.
 */
export class ScriptJournal {
  private readonly books = new Map<string, Book>();

  async place(request: PlacementRequest): Promise<CheckpointPlace | 'finished'> {
    const folder = storagePath(request.folder, 'The checkpoint folder');
    if (!this.books.has(folder)) {
      const storage = new AnyStorage(request.config);
      this.books.set(folder, new Book(storage, folder, await readEntries(storage, joinPath(folder, FILE_NAME))));
    }
    return this.books.get(folder)!.place(request);
  }

  /** After this, the same command starts afresh. */
  async close(): Promise<void> {
    for (const book of this.books.values()) await book.close();
  }
}

class Book {
  private readonly used = new Set<string>();
  private saving: Promise<void> = Promise.resolve();

  constructor(
    private readonly storage: Storage,
    private readonly folder: string,
    private entries: Entry[],
  ) {}

  async place(request: PlacementRequest): Promise<CheckpointPlace | 'finished'> {
    let job = request.name;
    for (let count = 2; this.used.has(job); count++) job = `${request.name} ${count}`;
    this.used.add(job);
    const entry = this.entries.find((known) => known.job === job) ?? (await this.add(job));
    const digest = digestOfWork(request);
    if (entry.finished === undefined) {
      const onFinished = (): Promise<void> => {
        entry.finished = digest;
        return this.save();
      };
      return { folder: this.folderOf(entry), onFinished };
    }
    if (entry.finished === digest) return 'finished';
    throw new MillraceError(
      `An earlier run, which did not reach the end of its script, finished '${job}' with another statement or other ` +
        `tables. Undo the change to resume that run, or remove ${this.folder} to start afresh.`,
    );
  }

  async close(): Promise<void> {
    const { storage } = this;
    const kept: Entry[] = [];
    for (const entry of this.entries) {
      const folder = this.folderOf(entry);
      // A crash may have come between a job's note and the removal of its checkpoints.
      if (entry.finished !== undefined) await clearCheckpoints(storage, folder);
      if ((await listCheckpoints(storage, folder)).length > 0) kept.push(entry);
      else if (!entry.ownsFolder) await storage.removeIfEmpty(folder);
    }
    this.entries = kept;
    await (kept.length > 0 ? this.save() : storage.removeFile(joinPath(this.folder, FILE_NAME)));
  }

  private async add(job: string): Promise<Entry> {
    const entry = { job, ownsFolder: !this.entries.some(({ ownsFolder }) => ownsFolder) };
    this.entries.push(entry);
    await this.save();
    return entry;
  }

  private folderOf({ job, ownsFolder }: Entry): string {
    return ownsFolder ? this.folder : joinPath(this.folder, subfolderOf(job));
  }

  /** One write at a time, since jobs finish when they please. */
  private save(): Promise<void> {
    const path = joinPath(this.folder, FILE_NAME);
    const write = (): Promise<void> =>
      this.storage
        .writeAtomic(path, Buffer.from(`${JSON.stringify({ version: VERSION, jobs: this.entries }, null, 2)}\n`))
        .catch((error: unknown) => Promise.reject(unwritable(path, error)));
    return (this.saving = this.saving.then(write, write));
  }
}

async function readEntries(storage: Storage, path: string): Promise<Entry[]> {
  try {
    const { version, jobs } = JSON.parse(String(await storage.read(path))) as { version: unknown; jobs: Entry[] };
    if (version !== VERSION) throw new Error(`it has version ${String(version)}, and this release reads ${VERSION}`);
    if (!Array.isArray(jobs) || jobs.some((entry) => typeof entry?.job !== 'string')) throw new Error('it is damaged');
    return jobs;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    if (error instanceof MillraceError) throw error;
    throw new MillraceError(`Cannot read ${path}: ${messageOf(error)}`);
  }
}

async function clearCheckpoints(storage: Storage, path: string): Promise<void> {
  const folder = new CheckpointFolder(storage, path, undefined, 1);
  await folder.load();
  await folder.clear();
}

/** The statement, and the options of its tables: the same words over another day's files are other work. */
function digestOfWork({ roots, text }: PlacementRequest): string {
  const nodes = new Set(roots);
  for (const node of nodes) for (const input of inputsOf(node)) nodes.add(input);
  const options = [...nodes].flatMap((node) => ('table' in node ? Object.entries(node.table.options) : []));
  return digestOf(JSON.stringify([text.replace(/\s+/g, ' '), [...new Set(options.map(String))].sort()]));
}
