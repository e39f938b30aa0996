import fs from 'node:fs';
import path from 'node:path';
import { temporaryFolder } from './files.js';

/** A sendmail command that files what it is given, for tests that may not need a mail system. */
export function recordingSendmail() {
  const folder = temporaryFolder();
  const program = path.join(folder, 'sendmail');
  const script = `#!/bin/sh
cd "$(dirname "$0")"
test -e code && exit "$(cat code)"
{ echo "$@"; cat; } > .part$$ || exit
# Mail for several addresses is sent side by side. A link fails where a name is taken.
number=$((1000 + $(ls | wc -l)))
until ln .part$$ mail-$number 2> /dev/null; do test -e mail-$number || exit; number=$((number + 1)); done
rm .part$$
`;
  fs.writeFileSync(program, script, { mode: 0o755 });
  return {
    program,
    /** Makes it exit with this code, or with none, work again. */
    failWith(code) {
      if (code) fs.writeFileSync(path.join(folder, 'code'), String(code));
      else fs.rmSync(path.join(folder, 'code'));
    },
    sent() {
      const files = fs.readdirSync(folder).filter((name) => name.startsWith('mail-'));
      return files.map((name) => {
        const [args, ...lines] = fs.readFileSync(path.join(folder, name), 'utf8').split('\n');
        return { args, mail: lines.join('\n') };
      });
    },
  };
}
