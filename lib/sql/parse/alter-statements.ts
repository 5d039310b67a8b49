import { functionCode, objectKind } from './create-statements.js';
import { properties } from './properties.js';
import { query } from './queries.js';
import { partsOf } from './show-statements.js';
import type { OptionsChange, PartitionsChange, Statement, TableChange } from './statement-syntax.js';
import { partitionValues, unsupported } from './statements.js';
import { comment, distribution, tableElement, type TableElements } from './table-elements.js';
import type { Tokens } from './tokens.js';

export function alter(tokens: Tokens): Statement {
  const { object, temporary, system } = objectKind(tokens);
  const ifExists = (object === 'table' || object === 'function') && tokens.accept('IF', 'EXISTS');
  const path = tokens.path(`a ${object} name`, partsOf(object));
  switch (object) {
    case 'table':
      if (tokens.sees('PARTITION')) return unsupported(tokens, 'ALTER TABLE ... PARTITION');
      return { kind: 'alter-table', path, ifExists, change: tableChange(tokens) };
    case 'view':
      if (tokens.expectOneOf('RENAME', 'AS') === 'AS') {
        return { kind: 'alter-view', path, change: { kind: 'as', query: tokens.written(() => query(tokens)) } };
      }
      tokens.expect('TO');
      return { kind: 'alter-view', path, change: { kind: 'rename', to: tokens.path('the new name') } };
    case 'function':
      return { kind: 'alter-function', path, temporary, system, ifExists, ...functionCode(tokens) };
    case 'database':
      tokens.expect('SET');
      return { kind: 'alter-database', path, options: properties(tokens) };
    case 'catalog': {
      const name = { text: path.names[0], at: path.at };
      const text = comment(tokens);
      if (text !== undefined) return { kind: 'alter-catalog', name, change: { kind: 'comment', comment: text } };
      return { kind: 'alter-catalog', name, change: optionsChange(tokens, tokens.expectOneOf('SET', 'RESET')) };
    }
  }
}

function optionsChange(tokens: Tokens, verb: 'SET' | 'RESET'): OptionsChange {
  if (verb === 'SET') return { kind: 'set', options: properties(tokens) };
  return { kind: 'reset', keys: tokens.parenthesizedList(() => ({ at: tokens.position, text: tokens.string() })) };
}

/** As in Flink, commas part the partitions that are dropped, and nothing parts those that are added. */
function partitionsChange(tokens: Tokens, verb: 'ADD' | 'DROP'): PartitionsChange {
  const isAdding = verb === 'ADD';
  const isLenient = isAdding ? tokens.accept('IF', 'NOT', 'EXISTS') : tokens.accept('IF', 'EXISTS');
  const partitions: PartitionsChange['partitions'][number][] = [];
  do {
    const values = partitionValues(tokens);
    partitions.push({ values, options: isAdding && tokens.accept('WITH') ? properties(tokens) : [] });
  } while (isAdding ? tokens.sees('PARTITION') : tokens.accept(','));
  return { kind: isAdding ? 'add-partitions' : 'drop-partitions', isLenient, partitions };
}

function tableChange(tokens: Tokens): TableChange {
  const verb = tokens.expectOneOf('ADD', 'MODIFY', 'DROP', 'RENAME', 'SET', 'RESET');
  if ((verb === 'ADD' || verb === 'DROP') && (tokens.sees('PARTITION') || tokens.sees('IF')))
    return partitionsChange(tokens, verb);
  switch (verb) {
    case 'SET':
    case 'RESET':
      return optionsChange(tokens, verb);
    case 'RENAME': {
      if (tokens.accept('TO')) return { kind: 'rename', to: tokens.path('the new name') };
      skipColumnKeyword(tokens);
      const from = tokens.name('a column name');
      tokens.expect('TO');
      return { kind: 'rename-column', from, to: tokens.name('the new name') };
    }
    case 'DROP':
      if (tokens.accept('PRIMARY', 'KEY')) return { kind: 'drop-primary-key' };
      if (tokens.accept('WATERMARK')) return { kind: 'drop-watermark' };
      if (tokens.accept('DISTRIBUTION')) return { kind: 'drop-distribution' };
      if (tokens.accept('CONSTRAINT')) return { kind: 'drop-constraint', name: tokens.name("the constraint's name") };
      skipColumnKeyword(tokens);
      return { kind: 'drop-columns', columns: tokens.sees('(') ? tokens.names() : [tokens.name('a column name')] };
    default: {
      const kind = verb === 'ADD' ? 'add' : 'modify';
      if (tokens.accept('DISTRIBUTION')) return { kind, columns: [], distribution: distribution(tokens) };
      skipColumnKeyword(tokens);
      const elements: TableElements = { columns: [] };
      if (tokens.sees('(')) tokens.parenthesizedList(() => tableElement(tokens, elements, true));
      else tableElement(tokens, elements, true);
      return { kind, ...elements };
    }
  }
}

/** Other databases want this word, and Flink reserves it, so it cannot be the column's name. */
function skipColumnKeyword(tokens: Tokens): void {
  tokens.accept('COLUMN');
}
