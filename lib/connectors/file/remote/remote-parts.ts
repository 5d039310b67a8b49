import { readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { localPath } from '../../../../actors/checkpoint/local-storage.js';
import { makeTemporaryFolder } from '../../../../actors/checkpoint/temporary-folder.js';
import { RUNTIME_OPTIONS } from '../../../../actors/config/runtime-options.js';
import type { SinkContext } from '../../../../actors/contracts/sink.js';
import { joinPath } from '../../../../actors/stores/remote-path.js';
import type { RemoteStore, Upload } from '../../../../actors/stores/remote-store.js';
import { ownerOf } from '../file-commit.js';
import { inGroups } from '../in-groups.js';
import { writeAt } from '../local/local-parts.js';
import { PartFile, type PartFiles, type PartNames } from '../part-file.js';
import { fileError } from '../paths.js';
import { UploadQueue } from './upload-queue.js';

interface Destination {
  readonly store: RemoteStore;
  readonly queue: UploadQueue;
}

/**
 * Each piece of the upload is gathered in a local file. A store takes no small pieces, and a job may have too many
 * buckets to keep one for each in memory.
 */
class RemotePart extends PartFile {
  private pieceIndex = 0;
  private pieceBytes = 0;
  /** The upload's steps, which go in order. */
  private sending: Promise<void> = Promise.resolve();

  constructor(
    private readonly destination: Destination,
    private readonly upload: Upload,
    private readonly spoolStem: string,
    names: PartNames,
    startTime: number,
  ) {
    super(names, startTime);
  }

  override get mayStayOpen(): boolean {
    return !this.upload.isWornOut;
  }

  async persist(): Promise<void> {
    this.spill();
    await this.sending;
    const { isRolled, sizeBytes, spoolPath } = this;
    if (isRolled || this.ticket?.sizeBytes !== sizeBytes) {
      this.ticket = await this.upload.persist(
        this.pieceBytes > 0 ? await readSpool(spoolPath) : Buffer.alloc(0),
        isRolled,
      );
    }
    if (isRolled) await rm(spoolPath, { force: true });
  }

  async drop(): Promise<void> {
    await this.sending.catch(() => {});
    await this.upload.abort();
  }

  protected store(bytes: Buffer): void {
    const { store, queue } = this.destination;
    for (let rest = bytes; rest.length > 0;) {
      const { spoolPath } = this;
      const room = store.pieceBytes(this.pieceIndex) - this.pieceBytes;
      writeAt(spoolPath, this.pieceBytes, rest.subarray(0, room));
      if (rest.length < room) return void (this.pieceBytes += rest.length);
      rest = rest.subarray(room);
      this.pieceIndex++;
      this.pieceBytes = 0;
      this.sending = queue.add(this.sending, async () => {
        await this.upload.add(await readSpool(spoolPath));
        await rm(spoolPath);
      });
    }
  }

  private get spoolPath(): string {
    return `${this.spoolStem}-${this.pieceIndex}`;
  }
}

function readSpool(path: string): Promise<Buffer> {
  return readFile(path).catch((error: unknown) => Promise.reject(fileError('read', path, error)));
}

/** See `FileSystem.writeInto`. */
export async function remoteParts(
  store: RemoteStore,
  root: string,
  context: SinkContext,
  mayRename: boolean,
): Promise<PartFiles<RemotePart>> {
  if (context.subtaskIndex === 0) await store.makeFolder(root);
  const { temporaryFolder } = RUNTIME_OPTIONS;
  const parent = localPath(context.config.get(temporaryFolder) ?? tmpdir(), `'${temporaryFolder.key}'`);
  const spoolFolder = await makeTemporaryFolder(parent);
  const queue = new UploadQueue();
  let count = 0;
  return {
    // On S3 a file is uploaded under the name that it will have.
    nameMark: store.hasFolders ? '' : `-${ownerOf(context)}`,
    start(names, startTime) {
      const hiddenPath = joinPath(root, names.bucket, names.hiddenName);
      const upload = store.upload(mayRename ? hiddenPath : joinPath(root, names.bucket, names.name), hiddenPath);
      return new RemotePart({ store, queue }, upload, join(spoolFolder, String(count++)), names, startTime);
    },
    catchUp: () => queue.catchUp(),
    makeDurable: (parts) => inGroups(parts, (part) => part.persist()),
    async close(dropped) {
      queue.stop();
      await rm(spoolFolder, { recursive: true, force: true });
      await inGroups(dropped, (part) => part.drop()).catch(() => {});
    },
  };
}
