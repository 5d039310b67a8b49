import { boolean, oneOf, text } from '../../../actors/config/option.js';
import { MillraceError } from '../../../actors/contracts/errors.js';
import type { Field } from '../../sql/types/index.js';
import { Fitter, type WantedField } from '../binary/fitter.js';
import type { TableFormatFactory } from '../table-format.js';
import type { TableOptions } from '../table-options.js';
import { AVRO_CODECS, NOT_FOR_FILES } from './avro.js';
import { avroOpener } from './file-reader.js';
import { loadAvroEncoder } from './file-writer.js';
import { bareDecoder, confluentDecoder, confluentEncoder } from './messages.js';
import { SchemaRegistry, type RegistrySettings } from './registry-client.js';
import { columnsOfSchema, rowReading, rowWriting, withGivenSchema } from './rows.js';
import { schemaTextOf } from './sql-types.js';

export const format: TableFormatFactory = ({ columns, options }) => {
  options.refuse('encoding', "only Avro's binary encoding is.", 'binary');
  const codec = options.get('codec', oneOf(AVRO_CODECS)) ?? 'snappy';
  const isLegacy = options.get('timestamp_mapping.legacy', boolean) ?? true;
  // A file is read with its own schema, so it may have columns that no schema can be derived for.
  const schemaText = (): string => schemaTextOf(columns, isLegacy);
  return {
    changelog: 'insert-only',
    binary: true,
    reader(slots) {
      const read = rowReading(columns, slots)(schemaText(), () => {});
      return () => bareDecoder(read);
    },
    createEncoder: (indexes) => ({ encode: rowWriting(schemaText(), columns, indexes).write }),
    bulk: {
      reader: (slots) => avroOpener(rowReading(columns, slots)),
      writer(indexes) {
        const writing = rowWriting(schemaText(), columns, indexes);
        return () => loadAvroEncoder(writing, codec);
      },
    },
  };
};

export const confluentFormat: TableFormatFactory = ({ columns, options }) => {
  const registry = new SchemaRegistry(registrySettingsOf(options));
  const subject = options.get('subject', text) ?? options.get('schema-registry.subject', text);
  const given = options.get('schema', text);
  const owner = `The option ${options.label('schema')}`;
  const wanted =
    given === undefined ? columns : withGivenSchema(owner, () => withDefaults(columns, columnsOfSchema(given)));
  const refuseFiles = (): never => {
    throw new MillraceError(NOT_FOR_FILES);
  };
  return {
    changelog: 'insert-only',
    binary: true,
    reader: (slots) => (_framing, warn) => confluentDecoder(registry, rowReading(wanted, slots), warn),
    createEncoder(indexes) {
      const writing = withGivenSchema(owner, () => rowWriting(given ?? schemaTextOf(columns, true), columns, indexes));
      return confluentEncoder(registry, writing, subject);
    },
    bulk: { reader: refuseFiles, writer: refuseFiles },
  };
};

/** Each column takes the aliases and the default of its field. */
function withDefaults(columns: readonly Field[], fields: readonly WantedField[]): WantedField[] {
  const fitter = new Fitter(() => {});
  return columns.map((column) => {
    const field = fields.find(({ name }) => name === column.name);
    if (field?.fallback === undefined || field.fallback === null) return { ...column, aliases: field?.aliases };
    const fit = fitter.fit(field.type, column.type, column.name);
    return { ...column, aliases: field.aliases, fallback: fit === undefined ? field.fallback : fit(field.fallback) };
  });
}

function registrySettingsOf(options: TableOptions): RegistrySettings {
  const basicSource = options.get('basic-auth.credentials-source', oneOf({ USER_INFO: 'option', URL: 'url' }));
  options.get('bearer-auth.credentials-source', oneOf({ STATIC_TOKEN: true }));
  options.refuse('ssl.truststore.password', 'the trust store is a PEM file, which has none.');
  return {
    url: options.get('schema-registry.url', text) ?? options.require('url', text),
    basicAuth:
      basicSource === 'option'
        ? options.require('basic-auth.user-info', text)
        : options.get('basic-auth.user-info', text),
    bearerToken: options.get('bearer-auth.token', text),
    autoRegister: options.get('properties.auto.register.schemas', boolean),
    trustStore: options.get('ssl.truststore.location', text),
    keyStore: options.get('ssl.keystore.location', text),
    keyStorePassword: options.get('ssl.keystore.password', text),
  };
}
