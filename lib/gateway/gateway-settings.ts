import { Config, type ConfigValues } from '../../actors/config/config.js';
import { RUNTIME_OPTIONS } from '../../actors/config/runtime-options.js';
import { STORE_OPTIONS } from '../../actors/config/store-options.js';
import { MillraceError } from '../../actors/contracts/errors.js';
import { checkConfig, KNOWN_OPTIONS } from '../options/known-options.js';
import { SESSION_OPTIONS } from '../options/session-options.js';
import { TABLE_OPTIONS } from '../options/table-options.js';
import { systemTimeZone } from '../sql/plan/plan-job.js';
import { Settings } from '../sql/session/settings.js';

/** The options that the client itself reads. Flink checks the others, and has more values for some. */
const CLIENT_KEYS = [
  ...Object.values(SESSION_OPTIONS).filter(({ key }) => key.startsWith('sql-client.')),
  SESSION_OPTIONS.dmlSync,
  SESSION_OPTIONS.maxColumnWidth,
  SESSION_OPTIONS.builtInCatalog,
  SESSION_OPTIONS.builtInDatabase,
  TABLE_OPTIONS.runtimeMode,
  TABLE_OPTIONS.timeZone,
].map(({ key }) => key);

/** The name that the option has now, if Millrace knows it. */
export function currentKeyOf(written: string): string | undefined {
  return KNOWN_OPTIONS.find(({ key, olderKeys }) => key === written || olderKeys.includes(written))?.key;
}

/** Flink would pass over Millrace's own options in silence. */
export function refuseOwnOption(key: string, value: unknown): void {
  if (
    key.startsWith('state.backend.lmdb.') ||
    key.startsWith('fs.remote.') ||
    key === TABLE_OPTIONS.maxPartialMatches.key
  ) {
    throw new MillraceError(`'${key}' is an option of Millrace alone, and cannot go to Flink.`);
  }
  if (Object.values(STORE_OPTIONS).some((option) => option.key === currentKeyOf(key))) {
    throw new MillraceError(`Flink does not take '${key}' from a job. Set it in the cluster's own configuration.`);
  }
  if (currentKeyOf(key) === RUNTIME_OPTIONS.stateBackend.key && String(value).toLowerCase() === 'lmdb') {
    throw new MillraceError(`Flink has no state backend 'lmdb'. Set '${key}' to 'rocksdb', which serves both.`);
  }
}

/** The options stay with the client and go with each statement, so SET and RESET work as they do without a gateway. */
export class GatewaySettings extends Settings {
  private initialValues: ConfigValues = {};

  constructor(values: ConfigValues) {
    super({});
    for (const [key, value] of Object.entries(values)) refuseOwnOption(key, value);
    // The default parallelism is the cluster's.
    this.config = new Config(checkConfig(values));
    this.keepAsInitial();
  }

  /** The cluster's zone may be another than the one in which results are shown. */
  get forFlink(): ConfigValues {
    const { timeZone } = TABLE_OPTIONS;
    return { ...this.config.values, [timeZone.key]: this.config.get(timeZone) ?? systemTimeZone() };
  }

  override set(written: string, value: string | number | boolean): void {
    const key = currentKeyOf(written) ?? written;
    refuseOwnOption(key, value);
    if (CLIENT_KEYS.includes(key)) super.set(key, value);
    else this.config = this.config.with({ [key]: value });
  }

  override reset(written?: string): void {
    if (written === undefined) return super.reset();
    const key = currentKeyOf(written) ?? written;
    const values = { ...this.config.values, [key]: this.initialValues[key] };
    if (!Object.hasOwn(this.initialValues, key)) delete values[key];
    this.config = new Config(values);
  }

  override keepAsInitial(): void {
    super.keepAsInitial();
    this.initialValues = this.config.values;
  }
}
