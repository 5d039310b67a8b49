import { scalarFunction } from 'millrace';

export const countChar = scalarFunction({
  parameters: ['STRING NOT NULL', 'STRING NOT NULL'],
  returns: 'BIGINT',
  eval(text, character) {
    let count = 0;
    for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
    return BigInt(count);
  },
});
