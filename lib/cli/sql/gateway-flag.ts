import { Option, type Command } from 'commander';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { GatewayOptions, GatewaySession } from '../../gateway/gateway-session.js';
import { isClusterKey } from '../../options/known-options.js';
import type { ConfigFlags } from '../config-flags.js';

export interface GatewayFlags extends ConfigFlags {
  readonly gateway?: string;
}

export function declareGatewayFlag(command: Command): Command {
  const option = new Option('--gateway <url>', 'run on an Apache Flink cluster, through its SQL Gateway');
  return command.addOption(option.conflicts(['jobmanager', 'local', 'ui']));
}

/** Nothing without the flag. It sends nothing yet. */
export async function gatewayOf(
  { gateway: url, D: settings = {} }: GatewayFlags,
  options: Omit<GatewayOptions, 'url'>,
): Promise<GatewaySession | undefined> {
  if (url === undefined) return undefined;
  const misplaced = Object.keys(settings).find(isClusterKey);
  if (misplaced !== undefined) {
    throw new MillraceError(`'${misplaced}' is an option of a Millrace cluster. To give it to Flink, SET it in SQL.`);
  }
  return new (await import('../../gateway/gateway-session.js')).GatewaySession({ url, ...options });
}
