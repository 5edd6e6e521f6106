// Writes schema.json from the table of settings. A test fails while the two differ.
import { writeFileSync } from 'node:fs';
import { jsonSchema } from '../dist/service/settings/json-schema.js';

writeFileSync('schema.json', `${JSON.stringify(jsonSchema(), null, 2)}\n`);
