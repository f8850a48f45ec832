// What Linux says of a process, read from /proc.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { packageFile } from '../../src/toolchain/package-file.js';
import { startProgram } from './cli.js';

function unlessGone(read, otherwise) {
  try {
    return read();
  } catch (error) {
    if (error.code === 'ENOENT' || error.code === 'ESRCH') return otherwise;
    throw error;
  }
}

/** A zombie is not alive: in a container nobody may ever collect it. */
export function isAlive(pid) {
  return unlessGone(() => !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8')), false);
}

const loopbackInHex = ['0100007F', '0000000000000000FFFF00000100007F', '00000000000000000000000001000000'];

/** The TCP ports that a process listens on. */
export function listenersOf(pid) {
  const links = readdirSync(`/proc/${pid}/fd`).map((fd) => unlessGone(() => readlinkSync(`/proc/${pid}/fd/${fd}`)));
  return ['tcp', 'tcp6']
    .flatMap((table) => unlessGone(() => readFileSync(`/proc/${pid}/net/${table}`, 'utf8').split('\n'), []))
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === '0A' && links.includes(`socket:[${fields[9]}]`))
    .map((fields) => fields[1].split(':'))
    .map(([address, port]) => ({ loopback: loopbackInHex.includes(address), port: parseInt(port, 16) }));
}

export async function eventually(what, condition) {
  for (const deadline = Date.now() + 120_000; !(await condition()); await sleep(50)) {
    assert.ok(Date.now() < deadline, `Never happened: ${what}`);
  }
}

/** Runs the text of an ES module in a process of its own. Its imports start at the root of the project. */
export function startModule(source, options) {
  const args = ['--import', 'tsx', '--input-type', 'module', '--eval', source];
  return startProgram(process.execPath, args, { cwd: packageFile(''), ...options });
}
