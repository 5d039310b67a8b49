import { randomBytes } from 'node:crypto';
import { basename, dirname } from 'node:path/posix';
import type { ConfigReader } from '../../contracts/config.js';
import { SCRATCH_PREFIX, type ByteRange } from '../../contracts/storage.js';
import { parseRemote, type RemotePath } from '../remote-path.js';
import type { HdfsTicket, RemoteEntry, RemoteStore, Upload } from '../remote-store.js';
import { Fault, StoreError, unlessMissing } from '../requests.js';
import { copyInPieces, PieceWriter } from '../streaming.js';
import { HdfsUpload } from './hdfs-upload.js';
import { WebHdfs } from './web-hdfs.js';

const PIECE_BYTES = 8 * 2 ** 20;

interface FileStatus {
  readonly pathSuffix: string;
  readonly type: string;
  readonly length: number;
  readonly modificationTime: number;
}

interface DirectoryListing {
  readonly partialListing: { readonly FileStatuses: { readonly FileStatus: readonly FileStatus[] } };
  readonly remainingEntries: number;
}

function entryOf({ type, length, modificationTime }: FileStatus, name: string): RemoteEntry {
  return { name, isFolder: type === 'DIRECTORY', sizeBytes: length, modifiedMs: modificationTime };
}

export class HdfsStore implements RemoteStore {
  readonly hasFolders = true;
  private readonly web: WebHdfs;

  constructor(place: RemotePath, config: ConfigReader) {
    this.web = new WebHdfs(place, config);
  }

  async file(path: string): Promise<RemoteEntry | undefined> {
    const entry = await this.entry(path);
    return entry?.isFolder ? undefined : entry;
  }

  async entries(folder: string): Promise<RemoteEntry[] | undefined> {
    const { web } = this;
    const entries: RemoteEntry[] = [];
    for (;;) {
      const startafter = entries.at(-1)?.name;
      const page = await web
        .retrying('list', folder, () =>
          web.json<DirectoryListing>('LISTSTATUS_BATCH', folder, 'DirectoryListing', { startafter }),
        )
        .catch(unlessMissing);
      const statuses = page?.partialListing.FileStatuses.FileStatus;
      // A file lists as itself, with no name.
      if (statuses === undefined || statuses[0]?.pathSuffix === '') return undefined;
      if (startafter !== undefined && statuses.some(({ pathSuffix }) => pathSuffix === startafter)) {
        throw new StoreError(`list ${folder}`, new Fault('the server repeats a page of the listing', 'lasting'));
      }
      for (const status of statuses) entries.push(entryOf(status, status.pathSuffix));
      if (page!.remainingEntries === 0) return entries;
    }
  }

  read(path: string, range?: ByteRange): Promise<Buffer> {
    const { web } = this;
    return web.retrying('read', path, () =>
      web.call('OPEN', path, { offset: range?.offset, length: range?.length }).catch((fault: Fault) => {
        if (/out of the range/.test(fault.message)) return Buffer.alloc(0);
        throw fault;
      }),
    );
  }

  async write(path: string, content: Uint8Array): Promise<void> {
    await this.web.retrying('write', path, () => this.web.call('CREATE', path, { overwrite: true }, content));
  }

  /** A request that failed may have appended any part of its bytes. */
  append(path: string, offset: number, content: Uint8Array): Promise<void> {
    const { web } = this;
    const sentBytes = async (): Promise<number> =>
      (await web.json<FileStatus>('GETFILESTATUS', path, 'FileStatus')).length - offset;
    return web.retrying('write', path, async (isRepeated) => {
      await web.call('APPEND', path, {}, content.subarray(isRepeated ? await sentBytes() : 0));
      if (!isRepeated || (await sentBytes()) === content.length) return;
      // The earlier request was still under way. No try can mend that, and a restart from a checkpoint does.
      throw new StoreError(`write ${path}`, new Fault('two requests to append have crossed', 'passing'));
    });
  }

  async writeAtomic(path: string, content: Uint8Array): Promise<void> {
    const target = (await this.entry(dirname(path))) === undefined ? dirname(path) : path;
    const scratch = `${dirname(target)}/${SCRATCH_PREFIX}${randomBytes(8).toString('hex')}`;
    await this.write(target === path ? scratch : `${scratch}/${basename(path)}`, content);
    await this.rename(scratch, target);
  }

  async copyWithin(): Promise<boolean> {
    return false;
  }

  async makeFolder(folder: string): Promise<void> {
    await this.web.retrying('make the folder', folder, () => this.web.json('MKDIRS', folder, 'boolean'));
  }

  async removeFile(path: string): Promise<void> {
    await this.web.retrying('remove', path, () => this.web.json('DELETE', path, 'boolean'));
  }

  async removeFolder(folder: string): Promise<void> {
    await this.web.retrying('remove', folder, () => this.web.json('DELETE', folder, 'boolean', { recursive: true }));
  }

  pieceBytes(): number {
    return PIECE_BYTES;
  }

  upload(_path: string, hiddenPath: string): Upload {
    return new HdfsUpload(this, hiddenPath);
  }

  async publish({ path: hidden, sizeBytes, mayGrow }: HdfsTicket, path: string): Promise<boolean> {
    if (hidden === path) return true;
    const [waiting, shown] = await Promise.all([this.file(hidden), this.file(path)]);
    if (waiting === undefined) return shown !== undefined;
    const refuse = (reason: string): never => {
      throw new StoreError(`commit ${hidden}`, new Fault(reason, 'lasting'));
    };
    if (waiting.sizeBytes < sizeBytes)
      refuse(`output is lost, for it has ${waiting.sizeBytes} of its ${sizeBytes} bytes`);
    if (shown !== undefined && !(mayGrow && shown.sizeBytes === sizeBytes)) refuse(`${path} is in the way`);
    if (!mayGrow) return this.rename(hidden, path).then(() => true);
    // Copied, and not truncated, since a dead writer's request may still hold the file and add to it.
    if (shown === undefined) {
      const copy = `${dirname(hidden)}/.cut${basename(hidden)}`;
      const read = ({ offset, length }: ByteRange): Promise<Buffer> =>
        this.read(hidden, { offset, length: Math.min(length, sizeBytes - offset) });
      await copyInPieces(read, new PieceWriter(this, copy));
      await this.rename(copy, path);
    }
    await this.removeFile(hidden);
    return true;
  }

  async dropUploads(folder: string, isUnwanted: (path: string) => boolean): Promise<void> {
    for (const { name, isFolder } of (await this.entries(folder)) ?? []) {
      const path = `${folder}/${name}`;
      if (isFolder && !/^[._]/.test(name)) await this.dropUploads(path, isUnwanted);
      else if (!isFolder && name.startsWith('.') && isUnwanted(path)) await this.removeFile(path);
    }
  }

  private async entry(path: string): Promise<RemoteEntry | undefined> {
    const status = await this.web
      .retrying('read', path, () => this.web.json<FileStatus>('GETFILESTATUS', path, 'FileStatus'))
      .catch(unlessMissing);
    return status && entryOf(status, basename(path));
  }

  private async rename(from: string, to: string): Promise<void> {
    const parameters = { destination: `/${parseRemote(to).key}`, renameoptions: 'OVERWRITE' };
    await this.web.retrying(`rename ${from} to`, to, (isRepeated) =>
      this.web.call('RENAME', from, parameters).catch(async (fault: Fault) => {
        // Only the answer to the earlier request may have been lost.
        if (!isRepeated || fault.kind !== 'missing' || (await this.entry(to)) === undefined) throw fault;
      }),
    );
  }
}
