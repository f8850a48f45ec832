export function mysqlName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/** CURRENT_USER, as GRANT names it. */
export function mysqlAccount(currentUser: string): string {
  const at = currentUser.lastIndexOf('@');
  return [currentUser.slice(0, at), currentUser.slice(at + 1)].map(mysqlName).join('@');
}
