import * as z from 'zod/mini';
import { FILE_SCHEMA } from '../project/document.js';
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
    ...convert(FILE_SCHEMA),
    title: 'midwire.jsonc',
    allowComments: true,
    allowTrailingCommas: true,
    definitions: Object.fromEntries(definitions),
  };
}
