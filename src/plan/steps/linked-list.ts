/** An immutable list. Adding an item copies nothing, because the new list links to the old one. */
export type LinkedList<T> = { readonly last: T; readonly before: LinkedList<T> } | undefined;

export function itemsOf<T>(list: LinkedList<T>): T[] {
  const items: T[] = [];
  for (let link = list; link; link = link.before) items.push(link.last);
  return items.reverse();
}

export function findLastIn<T>(list: LinkedList<T>, fits: (item: T) => boolean): T | undefined {
  let link = list;
  while (link && !fits(link.last)) link = link.before;
  return link?.last;
}
