import { basename } from 'node:path/posix';
import type { ListObjectsV2Output } from '@aws-sdk/client-s3';
import { STORE_OPTIONS } from '../../config/store-options.js';
import type { ConfigReader } from '../../contracts/config.js';
import type { ByteRange } from '../../contracts/storage.js';
import { parseRemote } from '../remote-path.js';
import { RemoteStorage } from '../remote-storage.js';
import type { RemoteEntry, RemoteFile, RemoteStore, S3Ticket, Upload } from '../remote-store.js';
import { Fault, StoreError, unlessMissing } from '../requests.js';
import { S3Client } from './s3-client.js';
import { abortUpload, completeUpload, S3Upload } from './s3-upload.js';

const LARGEST_COPY_BYTES = 5 * 2 ** 30;
const LARGEST_PIECE_BYTES = 2 ** 30;
/** Pieces grow, since an upload has at most 10,000. */
const PIECES_OF_ONE_SIZE = 1000;

const prefixOf = (key: string): string => (key === '' ? '' : `${key}/`);
const statusOf = (error: { $metadata?: { httpStatusCode?: number } }): number | undefined =>
  error.$metadata?.httpStatusCode;
/** A listing may be more exact than a header is. */
const wholeSeconds = (time: Date | undefined): number => Math.floor(Number(time ?? 0) / 1000) * 1000;

export class S3Store implements RemoteStore {
  readonly hasFolders = false;

  private constructor(
    private readonly client: S3Client,
    private readonly firstPieceBytes: number,
  ) {}

  static async open(config: ConfigReader): Promise<S3Store> {
    return new S3Store(await S3Client.open(config), config.get(STORE_OPTIONS.s3PartBytes));
  }

  async file(path: string): Promise<RemoteFile | undefined> {
    if (parseRemote(path).key === '') return undefined;
    const head = await this.client
      .request('read', path, (api, object) =>
        api.headObject(object).catch(async (error) => {
          // The answer to HEAD has no room for a cause.
          if (statusOf(error) === 403)
            await (await api.getObject({ ...object, Range: 'bytes=0-0' })).Body?.transformToString();
          throw error;
        }),
      )
      .catch(unlessMissing);
    if (head === undefined) return undefined;
    const modifiedMs = wholeSeconds(head.LastModified);
    return { name: basename(path), isFolder: false, sizeBytes: head.ContentLength!, modifiedMs, version: head.ETag };
  }

  async entries(folder: string): Promise<RemoteEntry[] | undefined> {
    const prefix = prefixOf(parseRemote(folder).key);
    const entries: RemoteEntry[] = [];
    let exists = prefix === '';
    for await (const { Contents = [], CommonPrefixes = [] } of this.pages(folder, '/')) {
      exists ||= Contents.length + CommonPrefixes.length > 0;
      for (const { Key, Size, LastModified } of Contents) {
        const name = Key!.slice(prefix.length);
        // The folder's own marker.
        if (name === '') continue;
        entries.push({ name, isFolder: false, sizeBytes: Size!, modifiedMs: wholeSeconds(LastModified) });
      }
      for (const { Prefix } of CommonPrefixes) {
        const name = Prefix!.slice(prefix.length, -1);
        if (name !== '') entries.push({ name, isFolder: true, sizeBytes: 0, modifiedMs: 0 });
      }
    }
    return exists ? entries : undefined;
  }

  async read(path: string, range?: ByteRange, IfMatch?: string): Promise<Buffer> {
    if (range?.length === 0) return Buffer.alloc(0);
    const Range = range && `bytes=${range.offset}-${range.offset + range.length - 1}`;
    return this.client.request('read', path, async (api, object) => {
      const answer = await api.getObject({ ...object, Range, IfMatch }).catch((error) => {
        if (statusOf(error) !== 416) throw error;
      });
      if (answer === undefined) return Buffer.alloc(0);
      const chunks: Buffer[] = [];
      for await (const chunk of answer.Body as AsyncIterable<Buffer>) chunks.push(chunk);
      return Buffer.concat(chunks);
    });
  }

  async write(path: string, Body: Uint8Array): Promise<void> {
    await this.client.request('write', path, (api, object) => api.putObject({ ...object, Body }));
  }

  writeAtomic(path: string, content: Uint8Array): Promise<void> {
    return this.write(path, content);
  }

  async copyWithin(from: string, to: string, sizeBytes: number): Promise<boolean> {
    if (sizeBytes > LARGEST_COPY_BYTES) return false;
    const { authority, key } = parseRemote(from);
    const CopySource = [authority, ...key.split('/')].map(encodeURIComponent).join('/');
    await this.client.request(`copy ${from} to`, to, (api, object) => api.copyObject({ ...object, CopySource }));
    return true;
  }

  /** An empty object whose name ends in `/`, as Hadoop and Amazon's console make. */
  async makeFolder(folder: string): Promise<void> {
    if (parseRemote(folder).key !== '') await this.write(`${folder}/`, Buffer.alloc(0));
  }

  async removeFile(path: string): Promise<void> {
    if (parseRemote(path).key === '') return;
    await this.client.request('remove', path, (api, object) => api.deleteObject(object)).catch(unlessMissing);
  }

  async removeFolder(folder: string): Promise<void> {
    for await (const { Contents = [] } of this.pages(folder, undefined)) {
      for (const { Key } of Contents.toReversed()) await this.removeFile(pathBeside(folder, Key!));
    }
  }

  pieceBytes(index: number): number {
    return Math.min(this.firstPieceBytes * 2 ** Math.floor(index / PIECES_OF_ONE_SIZE), LARGEST_PIECE_BYTES);
  }

  upload(path: string): Upload {
    return new S3Upload(this.client, path);
  }

  async publish(ticket: S3Ticket, path: string): Promise<boolean> {
    const isCompleted = await completeUpload(this.client, ticket).then(
      () => true,
      async (error: unknown) => {
        // Stores differ in how they refuse to complete an upload twice.
        const isRefused = error instanceof StoreError && !error.retryable;
        return (isRefused && (await this.file(ticket.path)) !== undefined) || unlessMissing(error) !== undefined;
      },
    );
    if (ticket.path === path) return isCompleted;
    // An upload cannot change its name.
    if ((await this.file(ticket.path)) === undefined) return (await this.file(path)) !== undefined;
    await new RemoteStorage(this).copy(ticket.path, path);
    await this.removeFile(ticket.path);
    return true;
  }

  async dropUploads(folder: string, isUnwanted: (path: string) => boolean): Promise<void> {
    const unwanted: [path: string, uploadId: string][] = [];
    for (let markers: object | undefined = {}; markers !== undefined;) {
      const page = await this.client.request('list the uploads in', folder, (api, { Bucket, Key }) =>
        api.listMultipartUploads({ Bucket, Prefix: prefixOf(Key), ...markers }),
      );
      for (const { Key, UploadId } of page.Uploads ?? []) {
        const path = pathBeside(folder, Key!);
        if (path.startsWith(`${folder}/`) && isUnwanted(path)) unwanted.push([path, UploadId!]);
      }
      markers = page.IsTruncated
        ? { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker }
        : undefined;
    }
    for (const [path, uploadId] of unwanted) await abortUpload(this.client, path, uploadId);
  }

  private async *pages(folder: string, Delimiter: string | undefined): AsyncIterable<ListObjectsV2Output> {
    let ContinuationToken: string | undefined;
    do {
      const page: ListObjectsV2Output = await this.client.request('list', folder, async (api, { Bucket, Key }) => {
        const answer = await api.listObjectsV2({ Bucket, Prefix: prefixOf(Key), Delimiter, ContinuationToken });
        // Any other server's page of text would pass for an empty folder.
        if (answer.Name !== undefined && !(answer.IsTruncated && !answer.NextContinuationToken)) return answer;
        throw new Fault(`the answer is not a listing. Check '${STORE_OPTIONS.s3Endpoint.key}'`, 'lasting');
      });
      yield page;
      ContinuationToken = page.IsTruncated ? page.NextContinuationToken : undefined;
    } while (ContinuationToken !== undefined);
  }
}

/** The path of another key in the same bucket. */
function pathBeside(path: string, key: string): string {
  const { scheme, authority } = parseRemote(path);
  return `${scheme}://${authority}/${key}`;
}
