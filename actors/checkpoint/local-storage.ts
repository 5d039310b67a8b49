import { randomBytes } from 'node:crypto';
import { constants, copyFile, mkdir, open, readdir, readFile, rename, rm, rmdir, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { codeOf, MillraceError } from '../contracts/errors.js';
import { SCRATCH_PREFIX, type ByteRange, type Storage, type StorageWriter } from '../contracts/storage.js';

const FILE_URL = /^file:/i;
const SCHEME = /^([a-z][a-z0-9+.-]+):\/\//i;

export const isUrl = (location: string): boolean => FILE_URL.test(location) || SCHEME.test(location);

/** A relative path, an absolute one or a `file:` URL, as an absolute path. `what` names it in errors. */
export function localPath(location: string, what: string, supported = 'a local path or a file: URL'): string {
  if (FILE_URL.test(location)) return resolve(fileURLToPath(location));
  const scheme = SCHEME.exec(location)?.[1];
  if (scheme === undefined) return resolve(location);
  throw new MillraceError(`${what} is on '${scheme}:', which is not supported. Use ${supported}.`);
}

function scratchBeside(path: string): string {
  return join(dirname(path), SCRATCH_PREFIX + randomBytes(8).toString('hex'));
}

export class LocalStorage implements Storage {
  /** Files that only this process will read need not be `durable`, which spares every sync. */
  constructor(private readonly durable: boolean) {}

  /** A folder that it has to make appears together with the file, so a folder without its file shows damage. */
  async writeAtomic(path: string, content: Uint8Array): Promise<void> {
    const folderExists = await stat(dirname(path)).then(Boolean, () => false);
    const target = folderExists ? path : dirname(path);
    const scratch = scratchBeside(target);
    try {
      const writer = await this.create(folderExists ? scratch : join(scratch, basename(path)));
      await writer.write(content).then(writer.finish, async (error: unknown) => {
        await writer.abort();
        throw error;
      });
      await rename(scratch, target);
    } catch (error) {
      await rm(scratch, { recursive: true, force: true }).catch(() => {});
      throw error;
    }
    await this.sync(dirname(target));
  }

  async create(path: string): Promise<StorageWriter> {
    await this.makeFolder(dirname(path));
    const file = await open(path, 'wx');
    return {
      write: (content) => file.writeFile(content),
      finish: async () => {
        try {
          if (this.durable) await file.sync();
        } finally {
          await file.close();
        }
        await this.sync(dirname(path));
      },
      abort: async () => {
        await file.close();
        await rm(path, { force: true });
      },
    };
  }

  async read(path: string, range?: ByteRange): Promise<Buffer> {
    if (range === undefined) return readFile(path);
    const file = await open(path);
    try {
      const buffer = Buffer.allocUnsafeSlow(range.length);
      let filled = 0;
      while (filled < range.length) {
        const { bytesRead } = await file.read(buffer, filled, range.length - filled, range.offset + filled);
        if (bytesRead === 0) break;
        filled += bytesRead;
      }
      return buffer.subarray(0, filled);
    } finally {
      await file.close();
    }
  }

  async list(folder: string): Promise<string[]> {
    try {
      return await readdir(folder);
    } catch (error) {
      if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return [];
      throw error;
    }
  }

  async copy(from: string, to: string): Promise<void> {
    await this.makeFolder(dirname(to));
    await copyFile(from, to, constants.COPYFILE_FICLONE);
    await this.sync(to);
    await this.sync(dirname(to));
  }

  removeFile(path: string): Promise<void> {
    return rm(path, { force: true });
  }

  async removeIfEmpty(folder: string): Promise<void> {
    if ((await this.list(folder)).length === 0) await rmdir(folder).catch(() => {});
  }

  /** A folder is renamed first, so that it is never seen half empty. */
  async remove(path: string): Promise<void> {
    const isFolder = (await stat(path).catch(() => undefined))?.isDirectory();
    const scratch = scratchBeside(path);
    // Renaming can need room on a full disk, and removing must work there.
    const renamed =
      isFolder &&
      (await rename(path, scratch).then(
        () => true,
        () => false,
      ));
    await rm(renamed ? scratch : path, { recursive: true, force: true });
  }

  private async makeFolder(folder: string): Promise<void> {
    const firstMade = await mkdir(folder, { recursive: true });
    if (firstMade === undefined) return;
    for (let made = folder; made.length >= firstMade.length; made = dirname(made)) await this.sync(dirname(made));
  }

  private async sync(path: string): Promise<void> {
    // Windows cannot sync a folder, or a file that is open for reading.
    if (!this.durable || process.platform === 'win32') return;
    const handle = await open(path);
    await handle.sync().finally(() => handle.close());
  }
}
