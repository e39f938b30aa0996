// A client for Marionette, the remote control that is built into Mozilla's programs.
import { once } from 'node:events';
import net from 'node:net';

/** Each frame is its length in bytes, a colon, and JSON. */
async function* framesOf(socket) {
  let unread = Buffer.alloc(0);
  for await (const chunk of socket) {
    unread = Buffer.concat([unread, chunk]);
    for (let colon; (colon = unread.indexOf(':')) > 0;) {
      const end = colon + 1 + Number(unread.toString('ascii', 0, colon));
      if (unread.length < end) break;
      yield JSON.parse(unread.toString('utf8', colon + 1, end));
      unread = unread.subarray(end);
    }
  }
}

/** Gives a function that runs a script with the program's own privileges. Await each call before the next. */
export async function connectMarionette(t, port) {
  const socket = net.connect(port, '127.0.0.1');
  t.after(() => socket.destroy());
  await once(socket, 'connect');
  const frames = framesOf(socket);
  // The server speaks first, to name its version.
  await frames.next();

  let commands = 0;
  async function command(name, parameters) {
    const json = JSON.stringify([0, ++commands, name, parameters]);
    socket.write(`${Buffer.byteLength(json)}:${json}`);
    const { done, value } = await frames.next();
    if (done) throw new Error(`The program ended during ${name}.`);
    const [, , error, result] = value;
    if (error) throw new Error(`${error.message}\n${error.stacktrace}`);
    return result?.value;
  }

  // By default Marionette would dismiss a dialog that a user has to answer.
  await command('WebDriver:NewSession', { unhandledPromptBehavior: 'ignore', timeouts: { script: 120_000 } });
  await command('Marionette:SetContext', { value: 'chrome' });
  return (script, ...args) => command('WebDriver:ExecuteScript', { script, args });
}
