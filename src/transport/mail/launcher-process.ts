// The other end of launcher.ts. It ends when its parent hangs up or dies, and its programs have ended.
import { runProgram } from '../../disk/program.js';
import type { Order, Report } from './launcher.js';

// A signal for the whole group must not lose the news that a mail was sent.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);

process.on('message', ([id, ...what]: Order) => {
  void runProgram(...what).then((result) => process.send?.([id, result] satisfies Report, () => undefined));
});
