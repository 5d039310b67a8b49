import { createHash } from 'node:crypto';
import type { ConfigReader } from '../../../actors/contracts/config.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { SinkContext } from '../../../actors/contracts/sink.js';
import { joinPath } from '../../../actors/stores/remote-path.js';
import type { UploadTicket } from '../../../actors/stores/remote-store.js';
import type { FileSystem } from './file-system.js';
import { inGroups } from './in-groups.js';

/** A hidden file to be cut to `sizeBytes` and shown as `name`. This shape is stored in snapshots. */
export interface FileCommittable {
  readonly kind: 'file';
  readonly root: string;
  /** The folder, relative to `root`. */
  readonly bucket: string;
  readonly hiddenName: string;
  readonly name: string;
  readonly sizeBytes: number;
  /** Names the writer's receipts, which say that it has committed all its files up to some `round`. */
  readonly receipt: string;
  readonly round: number;
  /** For a file on a store. */
  readonly ticket?: UploadTicket;
}

/** Tells one sink's hidden files from those of other jobs, and of the job's other sinks. */
export function ownerOf({ jobKey, operatorId }: SinkContext): string {
  return createHash('sha256').update(`${jobKey}/${operatorId}`).digest('hex').slice(0, 16);
}

export const hiddenSuffixOf = (owner: string): string => `.inprogress-${owner}`;
export const receiptPrefixOf = (owner: string): string => `_committed-${owner}-`;
export const shownPathOf = ({ root, bucket, name }: FileCommittable): string => joinPath(root, bucket, name);
export const hiddenPathOf = ({ root, bucket, hiddenName, ticket }: FileCommittable): string =>
  ticket?.path ?? joinPath(root, bucket, hiddenName);

/**
 * Makes files visible. A restore repeats its checkpoint's commit, and by then a consumer may have taken the files
 * away. An empty receipt file for each writer tells that apart from files that were lost before their commit.
 */
export class FileCommitter {
  /** The round of each writer's latest receipt, by its path without that. */
  private readonly rounds = new Map<string, number>();

  constructor(private readonly fileSystemOf: (root: string, config: ConfigReader) => Promise<FileSystem>) {}

  /** Restored files may be in another folder than the sink now has. */
  async commit(files: readonly FileCommittable[], config: ConfigReader): Promise<void> {
    for (const root of new Set(files.map((file) => file.root))) {
      const system = await this.fileSystemOf(root, config);
      const own = files.filter((file) => file.root === root);
      // In order, so that whoever watches the folder meets the files in the order of their records.
      await system.publish(own, (file) => checkReceipt(system, file));
      const rounds = new Map<string, number>();
      for (const { receipt, round } of own) rounds.set(receipt, Math.max(rounds.get(receipt) ?? 0, round));
      for (const [receipt, round] of rounds) await this.writeReceipt(system, joinPath(root, receipt), round);
    }
  }

  hasCommitted({ root, receipt, round }: FileCommittable): boolean {
    return (this.rounds.get(joinPath(root, receipt)) ?? 0) >= round;
  }

  private async writeReceipt(system: FileSystem, receipt: string, round: number): Promise<void> {
    const earlier = this.rounds.get(receipt);
    await system.touch(`${receipt}.${round}`);
    this.rounds.set(receipt, round);
    if (earlier !== undefined && earlier !== round) await system.removeFile(`${receipt}.${earlier}`);
  }
}

async function checkReceipt(system: FileSystem, file: FileCommittable): Promise<void> {
  const { root, receipt, round } = file;
  const covers = ({ name }: { name: string }): boolean =>
    name.startsWith(`${receipt}.`) && Number(name.slice(receipt.length + 1)) >= round;
  if ((await system.entries(root)).some(covers)) return;
  const [hidden, shown] = [hiddenPathOf(file), shownPathOf(file)];
  const cause =
    hidden === shown
      ? `the upload of ${hidden} was aborted before it was committed, perhaps by a lifecycle rule.`
      : `${hidden} was removed before it was committed. Put it back.`;
  throw new MillraceError(
    `${file.sizeBytes} bytes of output are lost: ${cause} ` +
      `To go on without it, or if it was committed and then moved away, make an empty file ${shown}.`,
  );
}

export async function removeReceipts(system: FileSystem, root: string, owner: string): Promise<void> {
  const receipts = (await system.entries(root)).filter(({ name }) => name.startsWith(receiptPrefixOf(owner)));
  await inGroups(receipts, ({ name }) => system.removeFile(joinPath(root, name)));
}
