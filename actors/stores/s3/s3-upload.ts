import type { S3Ticket, Upload } from '../remote-store.js';
import { unlessMissing } from '../requests.js';
import type { S3Client } from './s3-client.js';

/** Half of S3's limit, which leaves room for all that can come before the next checkpoint. */
const MOST_PART_NUMBERS = 5000;

/**
 * A multipart upload, which nobody sees until it is completed. Only its last part may be small, but it may be completed
 * with any choice of its parts. So a tail goes as a part with a number of its own, which only that moment's ticket names.
 */
export class S3Upload implements Upload {
  private uploadId: string | undefined;
  private readonly parts: [number, string][] = [];
  private partNumber = 0;
  private sizeBytes = 0;

  constructor(
    private readonly client: S3Client,
    private readonly path: string,
  ) {}

  get isWornOut(): boolean {
    return this.partNumber >= MOST_PART_NUMBERS;
  }

  async add(piece: Uint8Array): Promise<void> {
    this.parts.push(await this.send(piece));
    this.sizeBytes += piece.length;
  }

  async persist(tail: Uint8Array): Promise<S3Ticket> {
    const parts = tail.length > 0 || this.parts.length === 0 ? [...this.parts, await this.send(tail)] : [...this.parts];
    return { version: 1, path: this.path, sizeBytes: this.sizeBytes + tail.length, uploadId: this.uploadId!, parts };
  }

  async abort(): Promise<void> {
    if (this.uploadId !== undefined) await abortUpload(this.client, this.path, this.uploadId);
  }

  private async send(Body: Uint8Array): Promise<[number, string]> {
    const { client, path } = this;
    this.uploadId ??= (
      await client.request('write', path, (api, object) => api.createMultipartUpload(object))
    ).UploadId;
    const part = { UploadId: this.uploadId, PartNumber: ++this.partNumber, Body };
    const { ETag } = await client.request('write', path, (api, object) => api.uploadPart({ ...object, ...part }));
    return [part.PartNumber, ETag!];
  }
}

export async function abortUpload(client: S3Client, path: string, UploadId: string): Promise<void> {
  await client
    .request('drop the upload of', path, (api, object) => api.abortMultipartUpload({ ...object, UploadId }))
    .catch(unlessMissing);
}

export async function completeUpload(client: S3Client, { path, uploadId, parts }: S3Ticket): Promise<void> {
  const MultipartUpload = { Parts: parts.map(([PartNumber, ETag]) => ({ PartNumber, ETag })) };
  await client.request('commit', path, (api, object) =>
    api.completeMultipartUpload({ ...object, UploadId: uploadId, MultipartUpload }),
  );
}
