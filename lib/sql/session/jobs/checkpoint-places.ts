import { createHash } from 'node:crypto';
import { storagePath } from '../../../../actors/checkpoint/any-storage.js';
import type { ConfigReader } from '../../../../actors/contracts/config.js';
import { joinPath } from '../../../../actors/stores/remote-path.js';
import type { LogicalPlan } from '../../logical/plan.js';

export interface PlacementRequest {
  /** `execution.checkpointing.dir`. */
  readonly folder: string;
  /** Tells what the job writes, and does not follow `pipeline.name`. */
  readonly name: string;
  readonly roots: readonly LogicalPlan[];
  readonly text: string;
  /** Says how to reach the folder's store. */
  readonly config: ConfigReader;
}

export interface CheckpointPlace {
  readonly folder: string;
  /** Runs when the job has committed all its output, and before its checkpoints are removed. */
  onFinished?(): Promise<void>;
}

/**
 * A checkpoint folder serves one job, and a session runs many. This says where a job keeps its checkpoints: nowhere, if
 * it gives nothing. A job that is `finished` is not run.
 */
export type CheckpointPlacer = (request: PlacementRequest) => Promise<CheckpointPlace | 'finished' | undefined>;

/** An INSERT resumes when it is given again. A query always starts afresh. */
export const ownSubfolders: CheckpointPlacer = async ({ folder, name, roots }) =>
  roots[0].kind === 'insert'
    ? { folder: joinPath(storagePath(folder, 'The checkpoint folder'), subfolderOf(name)) }
    : undefined;

/** Readable, harmless and different for each name. Checkpoints are found by it, so it must never change. */
export function subfolderOf(name: string): string {
  const readable = name.replace(/default_catalog\.default_database\./g, '').replace(/[^\w-]+/g, '-');
  return `${readable.slice(0, 60)}-${digestOf(name).slice(0, 8)}`;
}

export function digestOf(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
