import type { ConfigReader } from '../contracts/config.js';
import { isRemote } from '../stores/remote-path.js';
import { FolderLock, type Lock } from './folder-lock.js';

/** Throws `FolderInUse` if a live process has it. */
export async function lockFolder(folder: string, jobName: string, config: ConfigReader): Promise<Lock> {
  if (!isRemote(folder)) return FolderLock.acquire(folder, jobName);
  return (await import('./remote-lock.js')).RemoteLock.acquire(folder, jobName, config);
}
