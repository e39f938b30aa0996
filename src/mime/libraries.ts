// The MIME libraries, loaded on first use. That takes longer than a message takes to open, and most mail needs neither.
import { createRequire } from 'node:module';
import type Libmime from 'libmime';
import type Libqp from 'libqp';

const require = createRequire(import.meta.url);

export function libmime(): typeof Libmime {
  return require('libmime') as typeof Libmime;
}

export function libqp(): typeof Libqp {
  return require('libqp') as typeof Libqp;
}
