import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, messageOf, MillraceError } from '../../../actors/contracts/errors.js';
import type { Shelf } from './catalog.js';
import { fileNameOf, nameOfFile } from './file-name.js';

const VERSION = 1;
const EXTENSION = '.json';

/** Between a definition and the fields of its file. `read` throws on fields that `write` could not have made. */
export interface StoredForm<T> {
  write(definition: T): object;
  read(fields: Record<string, unknown>): T;
}

export function storedFields<T>(definition: T, form: StoredForm<T>): object {
  return { version: VERSION, ...form.write(definition) };
}

export function readStored<T>(json: string, form: StoredForm<T>): T {
  const fields = JSON.parse(json) as Record<string, unknown> | null;
  if (fields?.version === VERSION) return form.read(fields);
  if (typeof fields?.version !== 'number') throw new Error('it is not a catalog file');
  throw new Error(`it has version ${fields.version}, and this release of Millrace reads version ${VERSION}`);
}

/** A JSON file for each definition, read at every use, so that several processes can share the folder. */
export class FolderShelf<T> implements Shelf<T> {
  constructor(
    protected readonly folder: string,
    private readonly form: StoredForm<T>,
  ) {}

  names(): string[] {
    const files = attempt('list', this.folder, () => fs.readdirSync(this.folder), 'ENOENT') ?? [];
    return files
      .filter((file) => file.endsWith(EXTENSION))
      .flatMap((file) => nameOfFile(file.slice(0, -EXTENSION.length)) ?? []);
  }

  get(name: string): T | undefined {
    const path = this.pathOf(name);
    const text = attempt('read', path, () => fs.readFileSync(path, 'utf8'), 'ENOENT');
    if (text === undefined) return undefined;
    return attempt('read', path, () => readStored(text, this.form));
  }

  add(name: string, definition: T): boolean {
    // Unlike a rename, a link fails when another process took the name first.
    return this.write(name, definition, fs.linkSync);
  }

  replace(name: string, definition: T): void {
    this.write(name, definition, fs.renameSync);
  }

  remove(name: string): void {
    const path = this.pathOf(name);
    attempt('remove', path, () => {
      fs.rmSync(path, { force: true });
      syncFolder(this.folder);
    });
  }

  private write(name: string, definition: T, publish: (from: string, to: string) => void): boolean {
    const path = this.pathOf(name);
    const text = `${JSON.stringify(storedFields(definition, this.form), null, 2)}\n`;
    const scratch = scratchIn(this.folder);
    const firstMade = attempt('write', path, () => fs.mkdirSync(this.folder, { recursive: true }));
    const writeThrough = (): true => {
      try {
        // Options can hold passwords, so only the owner and the owner's group may read them.
        fs.writeFileSync(scratch, text, { flag: 'wx', flush: true, mode: 0o660 });
        publish(scratch, path);
      } finally {
        fs.rmSync(scratch, { force: true });
      }
      syncFolder(this.folder);
      for (let made = this.folder; firstMade && made.length >= firstMade.length; made = dirname(made)) {
        syncFolder(dirname(made));
      }
      return true;
    };
    return attempt('write', path, writeThrough, 'EEXIST') ?? false;
  }

  private pathOf(name: string): string {
    return join(this.folder, fileNameOf(name) + EXTENSION);
  }
}

/** The folder disappears at one stroke, and is emptied afterwards. */
export function removeFolder(folder: string): void {
  const scratch = scratchIn(dirname(folder));
  attempt('remove', folder, () => fs.renameSync(folder, scratch), 'ENOENT');
  attempt('remove', scratch, () => fs.rmSync(scratch, { recursive: true, force: true }));
}

function scratchIn(folder: string): string {
  return join(folder, `.scratch-${randomBytes(8).toString('hex')}`);
}

function syncFolder(folder: string): void {
  if (process.platform === 'win32') return;
  const descriptor = fs.openSync(folder, 'r');
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function attempt<R>(verb: string, path: string, action: () => R, harmlessCode?: string): R | undefined {
  try {
    return action();
  } catch (error) {
    if (harmlessCode !== undefined && codeOf(error) === harmlessCode) return undefined;
    throw new MillraceError(`Cannot ${verb} ${path}: ${messageOf(error)}`, { cause: error });
  }
}
