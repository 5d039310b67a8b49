import { scratchFolder } from './files.js';

/** A folder for 'hive-conf-dir'. */
export function siteFolder(t, properties: Record<string, string>) {
  const entries = Object.entries(properties).map(
    ([name, value]) => `<property>\n  <name>${name}</name>\n  <value> ${value} </value>\n</property>`,
  );
  const comment = '<!-- <property><name>hive.metastore.sasl.enabled</name><value>true</value></property> -->';
  const xml = `<?xml version="1.0"?>\n<configuration>\n${entries.join('\n')}\n${comment}\n</configuration>\n`;
  return scratchFolder(t, { 'hive-site.xml': xml });
}
