// We do not use Node's `pfx` option. It refuses a store without a key, trusts every certificate in a key store, and
// rejects the ciphers of stores that Java 8 wrote.
import { X509Certificate, createPrivateKey } from 'node:crypto';
import forge from 'node-forge';

export interface KeyStoreContents {
  /** In PEM, like `key`. The key's own certificate comes first. */
  readonly certificates: string[];
  readonly key?: string;
}

export function readPkcs12(file: Buffer, password: string): KeyStoreContents {
  const { asn1, pki, pkcs12 } = forge;
  const der = (value: forge.asn1.Asn1): Buffer => Buffer.from(asn1.toDer(value).getBytes(), 'binary');
  const store = pkcs12.pkcs12FromAsn1(asn1.fromDer(file.toString('binary')), password);
  const bags = store.safeContents.flatMap(({ safeBags }) => safeBags);

  // forge parses only RSA keys and certificates, and leaves others as ASN.1.
  const certificates = bags
    .filter(({ type }) => type === pki.oids.certBag)
    .map((bag) => new X509Certificate(der(bag.cert ? pki.certificateToAsn1(bag.cert) : bag.asn1)));
  const keyBag = bags.find(({ type }) => type === pki.oids.pkcs8ShroudedKeyBag || type === pki.oids.keyBag);
  if (!keyBag) return { certificates: certificates.map(String) };

  const keyInfo = keyBag.key ? pki.wrapRsaPrivateKey(pki.privateKeyToAsn1(keyBag.key)) : keyBag.asn1;
  const key = createPrivateKey({ key: der(keyInfo), format: 'der', type: 'pkcs8' });
  certificates.sort((a, b) => Number(b.checkPrivateKey(key)) - Number(a.checkPrivateKey(key)));
  return { certificates: certificates.map(String), key: String(key.export({ format: 'pem', type: 'pkcs8' })) };
}
