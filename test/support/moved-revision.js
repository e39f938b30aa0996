import { sha256 } from './files.js';

/** Moves the last revision of one page to the end of another's history, as a careful forger would, and gives what the audit says. */
export async function auditOfMoved(site, from, to, changes = {}) {
  const fileOf = (page) => `spool/history/pages/${page}.jsonl`;
  const linesOf = (page) => site.read(fileOf(page)).match(/.*\n/g);
  const source = linesOf(from);
  const moved = JSON.parse(source.pop());
  site.write(fileOf(from), source.join(''));
  const target = linesOf(to);
  const place = { revision: target.length + 1, file: `${to}.txt`, previous: sha256(target.at(-1)) };
  site.write(fileOf(to), `${target.join('')}${JSON.stringify({ ...moved, ...place, ...changes })}\n`);
  const { findings } = JSON.parse((await site.call(['audit', to, '--json'])).stdout);
  return findings
    .flatMap(({ level, kind, message }) => (level === 'failure' && kind === 'original' ? message : []))
    .join();
}
