import { CLUSTER_OPTIONS } from '../../actors/config/cluster-options.js';
import { normalizeConfig, type ConfigValues } from '../../actors/config/config.js';
import type { ConfigOption } from '../../actors/config/option.js';
import { RUNTIME_OPTIONS } from '../../actors/config/runtime-options.js';
import { STORE_OPTIONS } from '../../actors/config/store-options.js';
import { MillraceError } from '../../actors/contracts/errors.js';
import { SESSION_OPTIONS } from './session-options.js';
import { TABLE_OPTIONS, TUNING_OPTIONS } from './table-options.js';

export const KNOWN_OPTIONS: readonly ConfigOption<unknown>[] = [
  ...Object.values(RUNTIME_OPTIONS),
  ...Object.values(STORE_OPTIONS),
  ...Object.values(TABLE_OPTIONS),
  ...TUNING_OPTIONS,
  ...Object.values(SESSION_OPTIONS),
];

const CLUSTER_KEYS = Object.values(CLUSTER_OPTIONS).map(({ key }) => key);

export const isClusterKey = (key: string): boolean => CLUSTER_KEYS.includes(key);

/** For a command's flags, which may also hold the options of a cluster. */
export function checkCommandConfig(values: ConfigValues): ConfigValues {
  return normalizeConfig(values, [...KNOWN_OPTIONS, ...Object.values(CLUSTER_OPTIONS)]);
}

/** Every way of setting a job's options passes through here. */
export function checkConfig(values: ConfigValues): ConfigValues {
  const misplaced = Object.keys(values).find(isClusterKey);
  if (misplaced !== undefined) {
    throw new MillraceError(`'${misplaced}' is an option of a cluster, not of a job. Give it to the command with -D.`);
  }
  return normalizeConfig(values, KNOWN_OPTIONS);
}
