import { join } from 'node:path';
import ts from 'typescript';

/**
 * The exports of a package as lines such as `RunOptions.mode?: "inline"`: one for each alternative of each member,
 * parameter `(0)` and result `()`. A type that is itself exported appears by its name.
 */
export function apiTypesOf(root, declarations) {
  const file = join(root, declarations);
  const program = ts.createProgram([file], { strict: true, module: ts.ModuleKind.NodeNext, types: [], noEmit: true });
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  const target = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const typeOf = (symbol) =>
    symbol.flags & ts.SymbolFlags.Type ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol);
  const names = new Map(exported.map((symbol) => [typeOf(target(symbol)), symbol.name]));
  const isBuiltIn = (symbol) =>
    symbol?.declarations?.some((node) => program.isSourceFileDefaultLibrary(node.getSourceFile()));
  const lines = new Set();

  function describe(path, type, isRoot = false) {
    if (type.isUnion()) return type.types.forEach((alternative) => describe(path, alternative));
    const isObject = type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection);
    if (!isObject) return lines.add(`${path}: ${checker.typeToString(type)}`);
    if (!isRoot && names.has(type)) return lines.add(`${path}: ${names.get(type)}`);
    if (checker.isArrayType(type)) return describe(`${path}[]`, checker.getTypeArguments(type)[0]);
    if (type.symbol?.name === 'Promise') return describe(`${path}<>`, checker.getTypeArguments(type)[0]);
    if (type.isClassOrInterface() || type.objectFlags & ts.ObjectFlags.Reference)
      if (isBuiltIn(type.symbol)) return lines.add(`${path}: ${type.symbol.name}`);
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      signature.parameters.forEach((parameter, i) => {
        const optional = checker.isOptionalParameter(parameter.valueDeclaration) ? '?' : '';
        describe(`${path}(${i})${optional}`, checker.getTypeOfSymbol(parameter));
      });
      describe(`${path}()`, signature.getReturnType());
    }
    for (const { type: value } of checker.getIndexInfosOfType(type)) describe(`${path}.*`, value);
    for (const member of type.getProperties()) {
      if (member.name === 'prototype' || (type.isClass() && isBuiltIn(member))) continue;
      const optional = member.flags & ts.SymbolFlags.Optional ? '?' : '';
      describe(`${path}.${member.name}${optional}`, checker.getTypeOfSymbol(member));
    }
  }

  for (const symbol of exported) {
    describe(symbol.name, typeOf(target(symbol)), true);
    if (target(symbol).flags & ts.SymbolFlags.Class)
      describe(`new ${symbol.name}`, checker.getTypeOfSymbol(target(symbol)), true);
  }
  return [...lines].filter((line) => !line.endsWith('?: undefined')).sort();
}
