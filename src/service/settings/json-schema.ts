import * as z from 'zod/mini';
import { otherKeys } from '../project/document.js';
import { KEYS, schemaOf } from './settings.js';
import { DEFINITIONS } from './values.js';

/** The content of schema.json. Draft 7 is the one that editors know best. */
export function jsonSchema(): object {
  const convert = (schema: z.ZodMiniType): object =>
    z.toJSONSchema(schema, { target: 'draft-7', unrepresentable: 'any', io: 'input' });
  const definitions = Object.entries(DEFINITIONS).map(([name, schema]) => [
    name,
    { ...convert(schema), $schema: undefined },
  ]);
  return {
    ...convert(schemaOf(KEYS, otherKeys())),
    title: 'midwire.jsonc',
    allowComments: true,
    allowTrailingCommas: true,
    definitions: Object.fromEntries(definitions),
  };
}
