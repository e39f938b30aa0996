import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { busy } from './job-queue.js';

const withWaiter = new WeakSet<Socket>();

/**
 * A response that is queued behind another on its connection never hears of that connection's end, and would
 * count as under way for ever. So one may wait for its turn before anything is done, and more are refused.
 */
export async function turnOf(response: ServerResponse): Promise<void> {
  const { socket } = response.req;
  if (response.socket) return;
  if (withWaiter.has(socket) || socket.destroyed) throw busy;
  withWaiter.add(socket);
  const hasTurn = await new Promise<boolean>((resolve) => {
    const end = (): void => resolve(false);
    socket.once('close', end);
    response.once('socket', () => {
      socket.off('close', end);
      resolve(true);
    });
  });
  withWaiter.delete(socket);
  if (!hasTurn) throw busy;
}
