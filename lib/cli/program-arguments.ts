import { MillraceError } from '../../actors/contracts/errors.js';
import type { JobArgs } from '../../actors/contracts/job-definition.js';

/** A lone dash and a negative number are values. */
const isValue = (word: string | undefined): word is string => word !== undefined && !/^-(?!$|\.?\d)/.test(word);

/** Reads `--name value`, `--name=value` and `--flag`. When a name comes twice, the last value wins. */
export function parseProgramArguments(words: readonly string[]): JobArgs {
  const args = new Map<string, string>();
  for (let index = words[0] === '--' ? 1 : 0; index < words.length; index++) {
    const [, name, value] = /^--([^=]+)(?:=(.*))?$/s.exec(words[index]) ?? refuse(words[index]);
    args.set(name, value ?? (isValue(words[index + 1]) ? words[++index] : 'true'));
  }
  return Object.fromEntries(args);
}

export const isSqlScript = (file: string): boolean => /\.sql$/i.test(file);

/** The arguments of the job in `file`. */
export function argumentsFor(file: string, words: readonly string[]): JobArgs {
  const args = parseProgramArguments(words);
  const [first] = Object.keys(args);
  if (first === undefined || !isSqlScript(file)) return args;
  throw new MillraceError(`A SQL script takes no arguments, such as --${first}. Put flags before its name.`);
}

function refuse(word: string): never {
  const hint = isValue(word) ? '' : " Millrace's own options go before the job's file.";
  throw new MillraceError(
    `Cannot read the program argument '${word}': write --name value, --name=value or --flag.${hint}`,
  );
}
