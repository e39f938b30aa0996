import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Linter } from 'eslint';
import { projectRoot } from '#support/files.js';
import source from '../../tools/source-layout.js';

const config = { files: ['**/*.ts'], plugins: { source }, rules: { 'source/layout': 'error' } };

for (const [file, code, faults] of [
  ['engine/decide/a', "import '../open/message.js'", []],
  ['engine/open/a', "import '../decide/plan.js'", ['order']],
  ['config/a', "await import('../history/audit.js')", ['order']],
  ['mime/a', "export * from '../schemes/openpgp/keys.js'", ['order']],
  ['engine/commit/a', "import '../../disk/write.js'", []],
  ['engine/decide/tasks/a', "import '../../../disk/write.js'", ['writes']],
  ['engine/open/a', "import '../../spool/incoming.js'", ['writes']],
  ['history/a', "import 'node:child_process'", ['writes']],
  ['engine/open/a', "import fs from 'node:fs'; fs.statSync('a'); fs.renameSync('a', 'b')", ['writes']],
  ['engine/open/a', "import { rmSync } from 'node:fs'", ['writes']],
  ['engine/decide/a', "import '../../schemes/openpgp/seal.js'", ['scheme']],
  ['keys/a', "import 'openpgp'", ['scheme']],
  ['heap/a', '', ['unplaced']],
]) {
  test(`src/${String(file)}.ts with "${String(code)}" draws: ${String(faults) || 'nothing'}`, () => {
    const found = new Linter({ cwd: projectRoot }).verify(
      code,
      config,
      `${projectRoot}/src/${String(file)}.ts`,
    );
    assert.deepEqual(
      found.map(({ messageId }) => messageId),
      faults,
    );
  });
}
