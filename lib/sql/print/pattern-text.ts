import type { PatternSyntax, SkipSyntax } from '../parse/query-syntax.js';
import { quoteIdentifier } from '../types/index.js';

export function patternText(pattern: PatternSyntax): string {
  const enclosed = (item: PatternSyntax): string =>
    item.kind === 'sequence' || item.kind === 'alternation' ? `(${patternText(item)})` : patternText(item);
  switch (pattern.kind) {
    case 'variable':
      return quoteIdentifier(pattern.name);
    case 'sequence':
    case 'alternation':
      return pattern.items.map(enclosed).join(pattern.kind === 'sequence' ? ' ' : ' | ');
    case 'permutation':
      return `PERMUTE(${pattern.items.map(patternText).join(', ')})`;
    case 'exclusion':
      return `{- ${patternText(pattern.item)} -}`;
    case 'repeat': {
      const { item, min, max, reluctant } = pattern;
      const repeated = item.kind === 'repeat' ? `(${patternText(item)})` : enclosed(item);
      return `${repeated}{${min},${max === Infinity ? '' : max}}${reluctant ? '?' : ''}`;
    }
  }
}

export function skipText(skip: SkipSyntax): string {
  const target = 'variable' in skip ? ` ${quoteIdentifier(skip.variable.text)}` : '';
  return `AFTER MATCH SKIP ${skip.kind.replaceAll('-', ' ').toUpperCase()}${target}`;
}
