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
import { figure, median, ratioRow } from './timing.js';
import { drop, longHistories, manyPages } from './wikis.js';

/** Gives `use` what a test would have, to stop its servers afterwards. */
async function withServers(use) {
  const ends = [];
  try {
    return await use({ after: (end) => ends.push(end) });
  } finally {
    for (const end of ends) end();
  }
}

async function timeOf(url) {
  const start = performance.now();
  const response = await fetch(url);
  const text = await response.text();
  assert.equal(response.status, 200, text);
  return performance.now() - start;
}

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

export const webMeasures = {
  web: () =>
    withServers(async (t) => {
      const root = siteWith(await manyPages());
      const { url } = await startServer(t, { root });
      const start = performance.now();
      await until(async () => (await fetch(`${url}/?action=search&q=spool`)).ok);
      const firstSearch = performance.now() - start;
      await until(async () => (await fetch(`${url}/Article?action=backlinks`)).ok);

      const searches = [];
      for (const words of [
        'spool',
        'backup+failed',
        'nowhere',
        '%22mail+page%22',
        'message+9999',
        'the+of+and+key',
        'the+of+and+spool+mail+page+signed+key+site+store+update+build',
        'faield+backups+sevrer',
        'how+do+I+restore+the+faield+backups+of+a+mail+sevrer+queue',
      ])
        for (let round = 0; round < 7; round++)
          searches.push(await setTimeout(250).then(() => timeOf(`${url}/?action=search&q=${words}`)));

      const afterMail = [];
      for (let round = 0; round < 7; round++) {
        await drop(root, createMessage(`Round ${round}.`, { page: 'Page 1' }));
        await until(() => fs.readdirSync(`${root}/spool/incoming/new`).length === 0);
        afterMail.push(await timeOf(`${url}/Page%201`));
      }

      const bare = launch(t, process.execPath, [
        '-e',
        bareServer,
        temporaryFile(await (await fetch(`${url}/Article`)).text()),
      ]);
      const urls = [`${url}/Article`, `http://127.0.0.1:${await until(() => bare.stdout.trim())}/Article`];
      const rounds = [];
      for (let round = 0; round < 3; round++)
        rounds.push([await rateOf(urls[0], 5), await rateOf(urls[1], 5)]);
      const [ours, theirs] = [0, 1].map((index) => median(rounds.map((rates) => rates[index])));
      const slowest = Math.max(...searches);
      return [
        [
          'A page of 20 KB, against node:http from memory',
          `${figure(ours / theirs)}×: ${figure(ours)}/s against ${figure(theirs)}/s`,
          '0.5×',
          ours >= theirs / 2,
        ],
        [
          'Search over 10,000 pages',
          `median ${figure(median(searches))} ms, slowest ${figure(slowest)} ms`,
          '200 ms',
          slowest < 200,
        ],
        ['The first search after a start', `${figure(firstSearch / 1000)} s`, '', true],
        ['A page of those 10,000, just after a mail', `${figure(median(afterMail))} ms`, '', true],
      ];
    }),

  'web-history': () =>
    withServers(async (t) => {
      const root = await longHistories();
      assert.equal(
        fs.readFileSync(`${root}/spool/pages/Old.md`, 'utf8'),
        fs.readFileSync(`${root}/spool/pages/Young.md`, 'utf8'),
      );
      const { url } = await startServer(t, { root });
      const rounds = [];
      // Each address is new, so no held answer can be given.
      for (let round = 0; round < 101; round++)
        rounds.push([await timeOf(`${url}/Old?${round}`), await timeOf(`${url}/Young?${round}`)]);
      const [old, young] = [0, 1].map((index) => median(rounds.map((times) => times[index])));
      const rows = [ratioRow('Showing a page of 100,000 revisions, against 10', old, young, 1.2)];
      for (const view of ['history', 'blame', 'diff&to=50000']) {
        const times = [];
        for (let round = 0; round < 5; round++)
          times.push(await timeOf(`${url}/Log?action=${view}&${round}`));
        rows.push([
          `\`?action=${view}\` after 100,000 inserts`,
          `${figure(median(times))} ms`,
          '1,000 ms',
          median(times) < 1000,
        ]);
      }
      return rows;
    }),
};
