import { userInfo } from 'node:os';

/** Who Hadoop's servers are told that this process is. */
export function hadoopUser(): string | undefined {
  try {
    return process.env.HADOOP_USER_NAME || userInfo().username;
  } catch {
    // A container's user may have a number and no name.
    return undefined;
  }
}
