// Answers the questions of the process's Hive catalogs, whose thread waits meanwhile.
import { parentPort, type MessagePort } from 'node:worker_threads';
import { messageOf } from '../../../../actors/contracts/errors.js';
import type { Options } from '../catalog.js';
import type { MetastoreCatalog } from './metastore-catalog.js';

export interface Question {
  readonly catalog: string;
  readonly options: Options;
  readonly method: keyof MetastoreCatalog;
  readonly values: readonly unknown[];
  readonly port: MessagePort;
  /** Set once the answer is in the port. */
  readonly answered: Int32Array;
}

export type Answer = { readonly value: unknown } | { readonly error: string };

async function answer({ catalog, options, method, values, port, answered }: Question): Promise<void> {
  try {
    // Imported here, since a failure to start could not reach a thread that waits.
    const { MetastoreCatalog } = await import('./metastore-catalog.js');
    const target = new MetastoreCatalog(catalog, options);
    port.postMessage({ value: await Reflect.apply(target[method], target, values) } satisfies Answer);
  } catch (error) {
    port.postMessage({ error: messageOf(error) } satisfies Answer);
  }
  Atomics.store(answered, 0, 1);
  Atomics.notify(answered, 0);
}

parentPort!.on('message', (question: Question) => void answer(question));
