// The web view, through the real `serve`.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { createMessage } from 'moinspool';
import { temporaryFile } from '#support/files.js';
import { launch, until } from '#support/programs.js';
import { startServer } from '#support/server.js';
import { siteWith } from './corpus.js';
import { during, figure, median, mediansOf, report, rounds, timed } from './timing.js';
import { drop, longHistories, manyPages, pageTotal, revisionTotal } from './wikis.js';

async function get(url) {
  const response = await fetch(url);
  const text = await response.text();
  assert.equal(response.status, 200, text);
  return text;
}

/** Asks for each address, after `before(index)`, and reports the median time and the server's mean cost. */
async function answers(title, child, urls, before) {
  const times = [];
  const getAll = async () => {
    for (const [index, url] of urls.entries()) {
      await before?.(index);
      times.push((await timed(() => get(url))).time);
    }
  };
  const cost = await during(child, getAll, urls.length);
  report(title, { ...cost, time: median(times) }, `the slowest took ${figure(Math.max(...times))} ms`);
}

/** Each address is new, so no held answer can be given. */
const anew = (url, count) => Array.from({ length: count }, (_, round) => `${url}&${round}`);

/** Answers a second over 32 connections. Raw sockets, since a client that costs more than the server would hide it. */
async function rateOf(url, seconds) {
  const { port, pathname } = new URL(url);
  const [question, end] = [
    `GET ${pathname} HTTP/1.1\r\nHost: wiki\r\n\r\n`,
    performance.now() + seconds * 1000,
  ];
  let answers = 0;
  const ask = () => {
    let left = 0;
    const callback = (length, data) => {
      if (left === 0) {
        const head = data.toString('latin1', 0, data.indexOf('\r\n\r\n') + 4);
        assert.ok(head.startsWith('HTTP/1.1 200'), head);
        left = head.length + Number(/content-length: (\d+)/i.exec(head)?.[1]);
      }
      if ((left -= length) > 0) return true;
      answers++;
      return Boolean(performance.now() < end ? socket.write(question) : socket.end());
    };
    const socket = net.connect({
      host: '127.0.0.1',
      port: Number(port),
      onread: { buffer: Buffer.alloc(65_536), callback },
    });
    socket.write(question);
    return once(socket, 'close');
  };
  await Promise.all(Array.from({ length: 32 }, ask));
  return answers / seconds;
}

const bareServer = `
const body = require('fs').readFileSync(process.argv[1]);
const headers = { 'content-type': 'text/html', 'content-length': body.length };
const server = require('http').createServer((_, response) => response.writeHead(200, headers).end(body));
server.listen(0, '127.0.0.1', () => console.log(server.address().port));`;

const searches = [
  'spool',
  'backup+failed',
  'nowhere',
  '%22mail+page%22',
  'message+9999',
  'the+of+and+key',
  'the+of+and+spool+mail+page+signed+key+site+store+update+build',
  'faield+backups+sevrer',
  'how+do+I+restore+the+faield+backups+of+a+mail+sevrer+queue',
];

export const measures = {
  async web(t) {
    const root = siteWith(await manyPages());
    const { url, child } = await startServer(t, { root });
    const waitFor = (address) => until(async () => (await fetch(url + address)).ok, 600_000);
    report(
      `The first search of ${figure(pageTotal)} pages after a start`,
      await during(child, () => waitFor('/?action=search&q=spool')),
    );
    await waitFor('/Article?action=backlinks');
    const urls = searches.flatMap((words) => Array(rounds(7)).fill(`${url}/?action=search&q=${words}`));
    await answers('Further searches', child, urls, () => setTimeout(250));
    await answers(
      'One of those pages, just after a mail',
      child,
      Array(7).fill(`${url}/Page%201`),
      async (round) => {
        await drop(root, createMessage(`Round ${round}.`, { page: 'Page 1' }));
        await until(() => fs.readdirSync(`${root}/spool/incoming/new`).length === 0);
      },
    );

    const bare = launch(t, process.execPath, ['-e', bareServer, temporaryFile(await get(`${url}/Article`))]);
    const bareUrl = `http://127.0.0.1:${await until(() => bare.stdout.trim())}`;
    const jobs = [url, bareUrl].map((server) => async () => ({ rate: await rateOf(`${server}/Article`, 5) }));
    const [ours, theirs] = await mediansOf(3, ...jobs);
    report(
      'A page of 20 KB',
      {},
      `${figure(ours.rate)}/s, against ${figure(theirs.rate)}/s for node:http from memory`,
    );
  },

  async 'web-history'(t) {
    const root = siteWith(await longHistories());
    const [old, young] = ['Old', 'Young'].map((page) =>
      fs.readFileSync(`${root}/spool/pages/${page}.md`, 'utf8'),
    );
    assert.equal(old, young);
    const { url, child } = await startServer(t, { root });
    // The first answers are slow, until the code is compiled.
    for (const address of anew(`${url}/Young?first`, 50)) await get(address);
    await answers('A page of 10 revisions', child, anew(`${url}/Young?`, 101));
    await answers(`The same text after ${figure(revisionTotal)} revisions`, child, anew(`${url}/Old?`, 101));
    for (const view of ['history', 'blame', `diff&to=${Math.ceil(revisionTotal / 2)}`])
      await answers(
        `\`?action=${view}\` after ${figure(revisionTotal)} inserts`,
        child,
        anew(`${url}/Log?action=${view}`, 5),
      );
  },
};
