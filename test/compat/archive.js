// Folders as plain data. Git keeps no times, hard links, empty folders or private modes, and a site needs all four.
import fs from 'node:fs';
import path from 'node:path';
import zlib from 'node:zlib';

/** Everything below `root`, each folder before its content. No time is later than `latest`. */
export function pack(root, latest = Infinity) {
  return fs
    .readdirSync(root, { recursive: true, encoding: 'utf8' })
    .sort()
    .map((name) => {
      const stat = fs.lstatSync(path.join(root, name));
      const entry = { name, mode: stat.mode & 0o7777, modified: Math.min(stat.mtimeMs, latest) };
      if (stat.isDirectory()) return entry;
      return { ...entry, inode: stat.ino, base64: fs.readFileSync(path.join(root, name), 'base64') };
    });
}

/** Gives the path of each file by the inode number that it had when it was packed. */
export function unpack(entries, root) {
  const files = new Map();
  for (const { name, mode, inode, base64 } of entries) {
    const file = path.join(root, name);
    if (base64 === undefined) fs.mkdirSync(file);
    else if (files.has(inode)) fs.linkSync(files.get(inode), file);
    else {
      fs.writeFileSync(file, base64, 'base64');
      files.set(inode, file);
    }
    fs.chmodSync(file, mode);
  }
  for (const { name, modified } of entries)
    fs.utimesSync(path.join(root, name), modified / 1000, modified / 1000);
  return files;
}

/** Brotli's window spans the whole archive, so that many near copies of a site cost little more than one. */
export function writeArchive(file, data) {
  const params = { [zlib.constants.BROTLI_PARAM_LGWIN]: 24 };
  fs.writeFileSync(file, zlib.brotliCompressSync(JSON.stringify(data), { params }));
}

export function readArchive(file) {
  return JSON.parse(zlib.brotliDecompressSync(fs.readFileSync(file)).toString());
}
