// An ESLint rule: code does not ask which database it has. What differs between them belongs in a Dialect.

const databaseName = /(?<![a-z])(postgres(ql)?|mysql|maria(db)?)(?![a-z])/i;
const comparingMethods = /^(includes|indexOf|startsWith|endsWith|has|test|exec|match|search)$/;

function namesDatabase(node) {
  switch (node?.type) {
    case 'Literal':
      return databaseName.test(node.regex?.pattern ?? String(node.value));
    case 'TemplateLiteral':
      return node.quasis.some(({ value }) => databaseName.test(value.raw));
    case 'ArrayExpression':
      return node.elements.some(namesDatabase);
    case 'NewExpression':
      return node.arguments.some(namesDatabase);
    case 'TSAsExpression':
      return namesDatabase(node.expression);
    // As in `dialect === dialects.mysql`.
    case 'MemberExpression':
      return !node.computed && new RegExp(`^${databaseName.source}$`).test(node.property.name);
    default:
      return false;
  }
}

export const databaseNames = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const message =
      "Do not compare with a database's name. Give Dialect, in src/databases/, a member for what differs.";
    const check = (node, operands) => operands.some(namesDatabase) && context.report({ node, message });
    return {
      'BinaryExpression[operator=/^[!=]==?$/]': (node) => check(node, [node.left, node.right]),
      SwitchCase: (node) => check(node, [node.test]),
      [`CallExpression[callee.property.name=${comparingMethods}]`]: (node) =>
        check(node, [node.callee.object, ...node.arguments]),
    };
  },
};
