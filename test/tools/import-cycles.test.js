import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { Linter } from 'eslint';
import { temporaryFolder } from '#support/files.js';
import { noCycles } from '../../tools/import-cycles.js';

test('an import that leads back to its file is named with its way, also through a type or a late import', () => {
  const cwd = temporaryFolder();
  const files = {
    b: "import type { C } from './c.js';",
    c: "await import('./a.js');",
    d: "import './e.js';",
    e: '',
  };
  for (const [name, code] of Object.entries(files)) fs.writeFileSync(`${cwd}/${name}.ts`, code);
  const config = {
    files: ['*.ts'],
    plugins: { own: { rules: { noCycles } } },
    rules: { 'own/noCycles': 'error' },
  };
  const found = new Linter({ cwd }).verify("import './d.js'; import './b.js';", config, `${cwd}/a.ts`);
  assert.deepEqual(
    found.map(({ message }) => message),
    ['This import leads back here: b.ts > c.ts > a.ts.'],
  );
});
