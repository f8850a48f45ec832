import { X509Certificate, createHash, createPrivateKey } from 'node:crypto';

export interface JksStore {
  /** In PEM: each trusted certificate, and the certificate of each key. */
  readonly trusted: string[];
  /** The first key with its chain, in PEM, if there is one. Throws when the password is wrong. */
  identity(keyPassword: string): { key: string; certificates: string[] } | undefined;
}

const privateKeyTag = 1;
const digestSize = 20;

export function isJks(content: Buffer): boolean {
  return content.toString('hex', 0, 4) === 'feedfeed';
}

/** JKS keeps certificates in the clear. As in Java, the store's password is only needed to check the file's digest. */
export function readJks(content: Buffer, password: string): JksStore {
  const digest = keyedDigest(password, Buffer.from('Mighty Aphrodite'), content.subarray(0, -digestSize));
  if (password && !digest.equals(content.subarray(-digestSize))) {
    throw new Error('its password is wrong, or it is damaged');
  }

  let offset = 8;
  const take = (length: number): Buffer => content.subarray(offset, (offset += length));
  const number = (): number => take(4).readUInt32BE();
  const skipName = (): unknown => take(take(2).readUInt16BE());
  const certificate = (): string => {
    skipName();
    return new X509Certificate(take(number())).toString();
  };
  const entries = Array.from({ length: number() }, () => {
    const tag = number();
    skipName();
    take(8); // when it was made
    if (tag !== privateKeyTag) return { certificates: [certificate()] };
    return { sealedKey: take(number()), certificates: Array.from({ length: number() }, certificate) };
  });
  return {
    trusted: entries.flatMap(({ certificates }) => certificates.slice(0, 1)),
    identity(keyPassword) {
      const { sealedKey, certificates = [] } = entries.find((entry) => entry.sealedKey) ?? {};
      return sealedKey && { key: unseal(sealedKey, keyPassword), certificates };
    },
  };
}

function keyedDigest(password: string, ...parts: Buffer[]): Buffer {
  return createHash('sha1')
    .update(Buffer.concat([Buffer.from(password, 'utf16le').swap16(), ...parts]))
    .digest();
}

/** The contents of the DER element that `bytes` start with, and what follows it. */
function splitDer(bytes: Buffer): { contents: Buffer; rest: Buffer } {
  const start = 2 + (bytes[1] & 0x80 ? bytes[1] & 0x7f : 0);
  const end = start + (start > 2 ? bytes.readUIntBE(2, start - 2) : bytes[1]);
  return { contents: bytes.subarray(start, end), rest: bytes.subarray(end) };
}

/** The layout is: the algorithm's name, a salt, the key XORed with a digest chain of the salt, the key's digest. */
function unseal(sealedKey: Buffer, password: string): string {
  const sealed = splitDer(splitDer(splitDer(sealedKey).contents).rest).contents;
  const key = Buffer.from(sealed.subarray(digestSize, -digestSize));
  let pad = sealed.subarray(0, digestSize);
  for (let at = 0; at < key.length; at++) {
    if (at % digestSize === 0) pad = keyedDigest(password, pad);
    key[at] ^= pad[at % digestSize];
  }
  if (!keyedDigest(password, key).equals(sealed.subarray(-digestSize))) throw new Error("its key's password is wrong");
  return String(createPrivateKey({ key, format: 'der', type: 'pkcs8' }).export({ format: 'pem', type: 'pkcs8' }));
}
