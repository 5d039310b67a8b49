/** Evaluates `return ${expression}` with `constants` in scope under their names. */
export function generate<T>(expression: string, constants: Readonly<Record<string, unknown>> = {}): T {
  // As `const`, and not as parameters, they are known never to change, so the optimiser inlines them.
  const names = Object.keys(constants).map((name, index) => `const ${name} = $data[${index}];`);
  return new Function('$data', `'use strict'; ${names.join(' ')} return ${expression};`)(Object.values(constants)) as T;
}

/** A property name for an object literal. Only a computed `__proto__` makes a field of that name. */
export function propertyName(name: string): string {
  return name === '__proto__' ? '["__proto__"]' : JSON.stringify(name);
}
