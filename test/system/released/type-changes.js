// Compares what two declaration files export, by structure. Paths and the names of inner types play no part.
//
// The compiler's own assignability would not do: it accepts an option that is gone, and a function that has lost a
// parameter. So both types are walked side by side. What may change depends on who makes the value:
//
//   'product'  The user reads it, as a result. It may gain members, and a union may gain further words or kinds.
//   'user'     The user writes it, as options. It may gain optional members, and may accept more.
import ts from 'typescript';
import { packageFile } from '../../../src/toolchain/package-file.js';

const { SymbolFlags, TypeFlags, SignatureKind } = ts;

const other = (maker) => (maker === 'product' ? 'user' : 'product');
const isOptional = (symbol) => (symbol.flags & SymbolFlags.Optional) !== 0;
const isObject = (type) => (type.flags & (TypeFlags.Object | TypeFlags.Intersection)) !== 0;
const membersOf = (type) => (type.isUnion() ? type.types : [type]);

function compile(files) {
  return ts.createProgram(files, {
    strict: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
    typeRoots: [packageFile('node_modules/@types')],
  });
}

/**
 * Lists what a program that compiles against `oldFile` would lose with `newFile`. `writtenByUser` matches the exported
 * types whose values a user makes. `handles` names those that a user only gets from one function and gives to another.
 */
export function changedTypes(oldFile, newFile, { writtenByUser, handles = [] }) {
  const program = compile([oldFile, newFile]);
  const checker = program.getTypeChecker();
  const text = (type) => checker.typeToString(type);
  const inProgress = [];

  function compare(before, after, maker, path) {
    if (before === after || inProgress.some((pair) => pair[0] === before && pair[1] === after)) return [];
    inProgress.push([before, after]);
    const changes = compareUnions(before, after, maker, path);
    inProgress.pop();
    return changes;
  }

  function compareUnions(before, after, maker, path) {
    const changed = [`${path} was ${text(before)} and is ${text(after)}`];
    const [oldMembers, newMembers] = [membersOf(before), membersOf(after)];
    const changes = oldMembers.flatMap((member) => {
      if (isObject(member)) {
        const memberMaker = handles.includes(member.symbol?.name) ? 'product' : maker;
        const attempts = newMembers.filter(isObject).map((each) => compareObjects(member, each, memberMaker, path));
        return attempts.sort((a, b) => a.length - b.length)[0] ?? changed;
      }
      if (maker === 'user') return checker.isTypeAssignableTo(member, after) ? [] : changed;
      return newMembers.includes(member) || member.flags & TypeFlags.Undefined ? [] : changed;
    });
    const surprises = maker === 'product' && newMembers.some((member) => !isForeseen(member, oldMembers));
    return [...new Set(surprises ? [...changes, ...changed] : changes)];
  }

  /** A further word in a list of words is an addition, as is a further kind of object. A new `undefined` is not. */
  function isForeseen(member, oldMembers) {
    if (isObject(member)) return oldMembers.some(isObject);
    return (
      oldMembers.includes(member) || (member.isStringLiteral() && oldMembers.some((each) => each.isStringLiteral()))
    );
  }

  /** Such as `Promise`, `Array` and `AbortSignal`, which both files share. */
  function isBuiltIn({ symbol }) {
    if (!symbol || !(symbol.flags & (SymbolFlags.Interface | SymbolFlags.Class))) return false;
    const file = symbol.declarations[0].getSourceFile();
    return program.isSourceFileDefaultLibrary(file) || file.fileName.includes('/@types/node/');
  }

  function compareBuiltIns(before, after, maker, path) {
    const harmless = maker === 'product' ? 'ReadonlyArray to Array' : 'Array to ReadonlyArray';
    if (before.symbol !== after.symbol && `${before.symbol?.name} to ${after.symbol?.name}` !== harmless) {
      return [`${path} was ${text(before)} and is ${text(after)}`];
    }
    const [oldArguments, newArguments] = [before, after].map((type) =>
      (type.target ? checker.getTypeArguments(type) : []).slice(0, type.target?.typeParameters?.length ?? 0),
    );
    const inner = checker.isArrayType(before) ? `${path}[]` : path;
    return oldArguments.flatMap((type, index) => compare(type, newArguments[index], maker, inner));
  }

  function compareObjects(before, after, maker, path) {
    if (isBuiltIn(before) || isBuiltIn(after)) return compareBuiltIns(before, after, maker, path);
    return [
      ...compareProperties(before, after, maker, path),
      ...compareIndexes(before, after, maker, path),
      ...compareSignatures(before, after, SignatureKind.Call, maker, path),
      ...compareSignatures(before, after, SignatureKind.Construct, maker, `new ${path}`),
    ];
  }

  function compareProperties(before, after, maker, path) {
    const changes = before.getProperties().flatMap((property) => {
      const [here, now] = [`${path}.${property.name}`, after.getProperty(property.name)];
      if (!now) return [`${here} is gone`];
      if (maker === 'user' && isOptional(property) && !isOptional(now)) return [`${here} is now required`];
      return compare(checker.getTypeOfSymbol(property), checker.getTypeOfSymbol(now), maker, here);
    });
    const added = after.getProperties().filter(({ name }) => !before.getProperty(name));
    const demanded = maker === 'user' ? added.filter((property) => !isOptional(property)) : [];
    return [...changes, ...demanded.map(({ name }) => `${path}.${name} is new and required`)];
  }

  function compareIndexes(before, after, maker, path) {
    return checker.getIndexInfosOfType(before).flatMap(({ keyType, type }) => {
      const now = checker.getIndexInfosOfType(after).find((index) => index.keyType === keyType);
      const here = `${path}[${text(keyType)}]`;
      return now ? compare(type, now.type, maker, here) : [`${here} is gone`];
    });
  }

  function compareSignatures(before, after, kind, maker, path) {
    return checker.getSignaturesOfType(before, kind).flatMap((signature) => {
      const attempts = checker.getSignaturesOfType(after, kind).map((now) => compareCalls(signature, now, maker, path));
      return attempts.sort((a, b) => a.length - b.length)[0] ?? [`${path}() is gone`];
    });
  }

  /** Whoever does not make a function makes its arguments. */
  function compareCalls(before, after, maker, path) {
    const changes = before.parameters.flatMap((parameter, index) => {
      const [here, now] = [`${path}(${parameter.name})`, after.parameters[index]];
      if (!now) return [`${here} is gone`];
      return compare(checker.getTypeOfSymbol(parameter), checker.getTypeOfSymbol(now), other(maker), here);
    });
    const needed = ({ parameters }) =>
      parameters.filter(({ valueDeclaration: node }) => !node.dotDotDotToken && !checker.isOptionalParameter(node))
        .length;
    if (maker === 'product' && needed(after) > needed(before)) changes.push(`${path}() needs more arguments`);
    return [...changes, ...compare(before.getReturnType(), after.getReturnType(), maker, `${path}()`)];
  }

  function exportsOf(file) {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
    const resolved = (symbol) => (symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
    return new Map(exported.map((symbol) => [symbol.name, resolved(symbol)]));
  }

  const [oldExports, newExports] = [exportsOf(oldFile), exportsOf(newFile)];
  return [...oldExports].flatMap(([name, before]) => {
    const after = newExports.get(name);
    // A class is both a value and a type.
    const meanings = [
      [SymbolFlags.Value, (symbol) => checker.getTypeOfSymbol(symbol), 'product'],
      [
        SymbolFlags.Type,
        (symbol) => checker.getDeclaredTypeOfSymbol(symbol),
        writtenByUser.test(name) ? 'user' : 'product',
      ],
    ];
    return meanings
      .filter(([flag]) => before.flags & flag)
      .flatMap(([flag, typeOf, maker]) =>
        after?.flags & flag ? compare(typeOf(before), typeOf(after), maker, name) : [`${name} is gone`],
      );
  });
}
